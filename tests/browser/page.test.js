// The proof page in headless Chromium. It needs `cargo build`, and `chromium` on the path or in CHROMIUM.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const binary = join(process.env.CARGO_TARGET_DIR ?? "target", "debug/lingua-verify");
const folder = mkdtempSync(join(tmpdir(), "proof-page-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

async function open(path, exitCode, options = {}) {
  const output = join(folder, "proof.html");
  assert.equal(spawnSync(binary, ["report", path, "-o", output, "--no-cache"]).status, exitCode);
  const page = await browser.newPage(options);
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(pathToFileURL(output).href);
  assert.equal(requests.length, 1);
  return page;
}

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const shown = (page, selector) => page.locator(`aside section:visible ${selector}`).allInnerTexts();

test("a click shows what was assumed and what was to be shown", async () => {
  const page = await open("examples/isqrt.mlng", 0);
  assert.equal(await page.locator(".mark.proved").count(), 7);
  await page.locator(".line", { hasText: "post" }).locator(".mark").last().click();
  const assumed = ["n is natural", "x := 0", "x", "x^2 <= n", "not ((x + 1)^2 <= n)", "x^2 <= n"];
  assert.deepEqual(await shown(page, ".facts code"), assumed);
  assert.deepEqual(await shown(page, "pre"), ["n < (x + 1)^2"]);
  await page.locator("[data-panels]", { hasText: "n - x" }).click();
  assert.deepEqual((await shown(page, ".facts code")).slice(-2), ["(x + 1)^2 <= n", "x := x + 1"]);
  assert.deepEqual(await shown(page, "pre"), ["decreases n - x"]);
});

test("each branch assumes its own guard, and a counterexample is a table of states", async () => {
  const text = "pre x is integer : let y be integer tel; y := x - 3;\nif x > 9 then skip else y := 6 div y fi";
  const page = await open(saved("branch.mlng", text), 1);
  await page.locator(".summary .link").click();
  assert.deepEqual(await shown(page, ".facts code"), ["x is integer", "y := x - 3", "not (x > 9)"]);
  assert.deepEqual(await shown(page, "pre"), ["y <> 0"]);
  const rows = (await shown(page, ".states tr")).map((row) => row.split("\t"));
  assert.deepEqual(rows[1], ["1", "y := x - 3", "3", "–"]);
  assert.deepEqual(rows.at(-1), ["2", "✗ 6 div y", "3", "0"]);
});

test("a long run shows its start and its end", async () => {
  const text = "let i be natural tel; i := 0; while i < 500 do i := i + 1 od post i < 500";
  const page = await open(saved("long.mlng", text), 1);
  await page.locator(".mark.refuted").click();
  const rows = await shown(page, ".states tr");
  assert.ok(rows.length < 70 && rows.some((row) => row.includes("442 more")) && rows.at(-1).endsWith("500"));
});

test("it works by keyboard", async () => {
  const page = await open("examples/isqrt-wrong.mlng", 1);
  const focused = () => page.evaluate(() => document.activeElement.getAttribute("aria-label"));
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  assert.match((await shown(page, "h3"))[0], /✓ proved/);
  await page.keyboard.press("n");
  assert.match(await focused(), /refuted: the postcondition does not hold/);
  await page.keyboard.press("d");
  assert.equal(await focused(), "Details");
  await page.keyboard.press("Escape");
  assert.match(await focused(), /refuted/);
  await page.keyboard.press("k");
  assert.match(await focused(), /proved/);
});

test("it follows light and dark, and can be switched", async () => {
  const isDark = async (page) => {
    const colour = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    return Number(colour.match(/\d+/)[0]) < 128;
  };
  for (const colorScheme of ["light", "dark"]) {
    const page = await open("examples/isqrt.mlng", 0, { colorScheme, viewport: { width: 400, height: 700 } });
    assert.equal(await isDark(page), colorScheme === "dark");
    await page.locator("#theme").click();
    assert.equal(await isDark(page), colorScheme !== "dark");
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  }
});

test("a derivation is a tree with its holes", async () => {
  const page = await open("examples/derivations/unfinished/division.mlng", 3);
  const hole = page.locator(".tree li li li summary.unproved");
  assert.equal(await hole.innerText(), "hole");
  await page.locator(".tree summary").first().press("Enter");
  assert.equal(await hole.isVisible(), false);
});

test("users' text stays text", async () => {
  const markup = '</code></script><img src=x onerror="document.title=1">&amp;';
  const text = `# ${markup}\npre w is word : w := '${markup}' post w <> '${markup}'`;
  const page = await open(saved('<img src=x>".mlng', text), 1);
  await page.keyboard.press("n");
  assert.equal(await page.locator("img").count(), 0);
  assert.equal(await page.title(), "Proof: refuted");
  for (const selector of [".listing", "aside .facts:visible", "aside .states"]) {
    assert.ok((await page.locator(selector).innerText()).includes(markup), selector);
  }
});

test("a static error is shown, and a program is never overwritten", async () => {
  const path = saved("broken.mlng", "x := 1");
  const page = await open(path, 2);
  await page.keyboard.press("n");
  assert.match((await shown(page, "h3"))[0], /is not declared/);
  assert.match(spawnSync(binary, ["report", path, "-o", path]).stderr.toString(), /name of a program/);
  assert.match(spawnSync(binary, ["check", path]).stdout.toString(), /x := 1/);
});

test("what is assumed is all that a proof used, and nothing that was skipped", async () => {
  const goals = [
    ["pre k is integer : let b be boolean tel; b := k > 3 and 9 div k > 0", "9 div k", "k > 3"],
    ["pre k is integer : k := if k = 0 then 0 else 1 div k fi", "1 div k", "not (k = 0)"],
    ["pre k is natural : k := k + 1 post k > 0 post 9 div k >= 0", "9 div k >= 0", "k > 0"],
    ["proc p(ref x as integer) x := 1 post x > 0 endproc pre k is integer : call p(ref k) post k >= 1", "k >= 1", "x > 0   # of p(x)"],
    ["pre k is integer : k := 1 div k; k := 2; if-error 'division-by-zero' then asr k = 0 rsa fi", "k = 0", "'division-by-zero'"],
  ];
  for (const [text, goal, lastFact] of goals) {
    const page = await open(saved("facts.mlng", text), 0);
    await page.locator("[data-panels]", { hasText: goal }).last().click();
    assert.equal((await shown(page, ".facts code")).at(-1), lastFact, text);
    assert.ok(!(await shown(page, ".facts code")).includes("k := 2"));
  }
});
