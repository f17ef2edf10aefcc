// Runs the real bundle between a fake editor and a fake server process.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { FakeEditor } from "./fake-editor";
import { read } from "./files";

const OPENED = "textDocument/didOpen untitled:Untitled-1";

let directory: string;
let editor: FakeEditor;

beforeEach(() => {
  // Neither the search path nor `~` can lead to a real lingua-verify.
  directory = process.env.PATH = process.env.HOME = mkdtempSync(join(tmpdir(), "lingua test "));
  writeFileSync(join(directory, "log"), "");
});

afterEach(async () => {
  await editor.extension.deactivate();
  await until(() => living() === 0);
  rmSync(directory, { recursive: true });
});

function install(behaviour: string, mode = 0o755): string {
  const path = join(directory, behaviour);
  writeFileSync(path, `#!${process.execPath}\n${read(__dirname, "fake-server.js")}`, { mode });
  return path;
}

function events(): string[] {
  return read(directory, "log").match(/(?<=^\d+ ).*/gm) ?? [];
}

function count(event: string): number {
  return events().filter((other) => other === event).length;
}

/** How many of the fake servers are still running. */
function living(): number {
  return [...new Set(read(directory, "log").match(/^\d+/gm))].filter((pid) => {
    try {
      return process.kill(Number(pid), 0);
    } catch {
      return false;
    }
  }).length;
}

async function until(condition: () => boolean): Promise<void> {
  const deadline = Date.now() + 10_000;
  while (!condition()) {
    assert.ok(Date.now() < deadline, `timed out: ${JSON.stringify([events(), editor.errors])}`);
    await sleep(10);
  }
}

async function restart(): Promise<void> {
  const command = editor.commands.get("lingua.restartServer");
  assert.ok(command);
  await command();
}

test("it runs `lingua-verify lsp` for Lingua's saved and untitled documents", async () => {
  install("lingua-verify");
  editor = new FakeEditor(" ");
  await until(() => count(OPENED) === 1);
  await editor.extension.deactivate();
  await until(() => living() === 0);
  assert.deepEqual(events(), [
    "lingua-verify lsp",
    "initialize",
    "initialized",
    "textDocument/didOpen file:///a.mlng",
    OPENED,
    "shutdown",
    "exit",
  ]);
  assert.deepEqual(editor.errors, []);
});

test("restarts in quick succession leave one server", async () => {
  editor = new FakeEditor(install("good"));
  await until(() => count(OPENED) === 1);
  await Promise.all([restart(), restart(), restart()]);
  await until(() => count(OPENED) === 2 && living() === 1);
  assert.equal(count("good lsp"), 2);
  assert.deepEqual(editor.errors, []);
});

for (const behaviour of ["good", "silent", "busy"]) {
  test(`a change of lingua.path replaces a ${behaviour} server`, async () => {
    editor = new FakeEditor(install(behaviour));
    await until(() => count(behaviour === "silent" ? "initialize" : OPENED) === 1);
    install("other");
    editor.set("lingua.path", "~/other");
    await until(() => count("other lsp") === 1 && events().at(-1) === OPENED && living() === 1);
    assert.deepEqual(editor.errors, []);
  });
}

test("a change of another setting leaves the server alone", async () => {
  editor = new FakeEditor(install("good"));
  await until(() => count(OPENED) === 1);
  editor.set("editor.tabSize", 2);
  await sleep(200);
  assert.equal(count("shutdown"), 0);
});

const failures: [name: string, program: () => string, message: RegExp][] = [
  ["missing", () => "absent", /^Could not start "absent lsp": it was not found.*"lingua.path"/],
  ["not executable", () => install("text", 0o644), /: it is not an executable file/],
  ["outdated", () => install("outdated"), /^Could not start .*code 2 \(error: cannot read `lsp`\)/],
  ["refusing", () => install("refusing"), /^Could not start .*: no solver/],
  ["crashing", () => install("crashing"), /server stopped: it exited with code 101/],
];

for (const [name, program, message] of failures) {
  test(`a program that is ${name} gives one message, and can be replaced`, async () => {
    editor = new FakeEditor(program());
    await until(() => editor.errors.length > 0);
    editor.set("lingua.path", install("good"));
    await until(() => count("good lsp") === 1 && events().at(-1) === OPENED && living() === 1);
    assert.equal(editor.errors.length, 1, editor.errors.join("\n"));
    assert.match(editor.errors.join(), message);
  });
}

test("nothing runs until the workspace is trusted", async () => {
  editor = new FakeEditor(install("good"), false);
  await restart();
  assert.deepEqual(events(), []);
  editor.trust();
  await until(() => count(OPENED) === 1);
});
