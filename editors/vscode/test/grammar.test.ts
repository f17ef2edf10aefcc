import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

import { EXTENSION, read, REPOSITORY } from "./files";

/** Some text and its innermost scope, without `.lingua`. */
type Token = [text: string, scope: string];

const KEYWORD = /^(keyword|storage|constant\.language)/;
const NAME = /^(variable\.other|entity\.name)/;

let grammar: IGrammar;

before(async () => {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new Registry({
    onigLib: Promise.resolve({
      createOnigScanner: (patterns) => new OnigScanner(patterns),
      createOnigString: (text) => new OnigString(text),
    }),
    loadGrammar: () => Promise.resolve(null),
  });
  const file = "syntaxes/lingua.tmLanguage.json";
  grammar = await registry.addGrammar(parseRawGrammar(read(EXTENSION, file), file));
});

function tokenise(source: string): Token[] {
  let state = INITIAL;
  return source.split(/\r?\n/).flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .map(({ startIndex, endIndex, scopes }): Token => [
        line.slice(startIndex, endIndex).trim(),
        scopes.at(-1)?.replace(/\.lingua$/, "") ?? "",
      ])
      .filter(([text]) => text !== "");
  });
}

/** Asserts which tokens have a scope that starts with, or matches, `scope`. */
function check(source: string, scope: string | RegExp, expected: string): void {
  const found = tokenise(source).filter(([, actual]) =>
    typeof scope === "string" ? actual.startsWith(scope) : scope.test(actual),
  );
  assert.equal(found.map(([text]) => text).join(" "), expected, source);
}

/** One of the lists in words.rs. */
function words(list: string): string[] {
  const source = read(REPOSITORY, "lingua/src/syntax/words.rs");
  const items = new RegExp(`const ${list}:[^=]*=\\s*&\\[([^\\]]*)\\]`).exec(source)?.[1];
  const found = items?.match(/[a-z][a-z-]*/g);
  assert.ok(found, `words.rs has no list ${list}`);
  return found;
}

test("every reserved word is highlighted", () => {
  for (const word of words("RESERVED")) check(word, KEYWORD, word);
});

test("a name that holds a keyword or a built-in is a plain name", () => {
  const reserved = words("RESERVED");
  const all = [...reserved, ...words("BUILT_IN_FUNCTIONS"), ...words("BUILT_IN_TYPES"), "hole"];
  const names = all.flatMap((w) => [`${w}-x`, `x-${w}`, `${w}-1`, `${w}_`, `${w}ż`, `ż${w}`]);
  for (const name of [...names, "end-of-list", "pre-total", "if\u0301", "数-in"]) {
    assert.deepEqual(tokenise(name), [[name, "variable.other"]]);
  }
});

test("built-in functions are highlighted where they are called", () => {
  for (const name of words("BUILT_IN_FUNCTIONS")) {
    check(`${name} := r.${name} + ${name}(a) + my-${name}(a)`, "support.function", name);
  }
});

test("built-in types are highlighted", () => {
  for (const name of words("BUILT_IN_TYPES")) check(`let x be ${name} tel`, "support.type", name);
  check("time := time + 1; d := date '2020-01-31'", "support.type", "date");
});

test("every keyword of the parser is highlighted in its place", () => {
  const sample = `
    limit 100;
    set t as natural tes;
    claim c (x as t) : x > 0 stronger-than x >= 0 whenever x < 9 endclaim
    begin multiproc proc p () skip end proc end multiproc
    ghost let g be t tel;
    a := change-arr add-to-arr a new -1 ee at (i) by 'x' ee;
    r := remove-attr b from add-attr b of-value 1 to r ee ee;
    derivation d
      both s and u; frame s with x > 0; hole changing x
    step s : skip endstep
    assert x > 0 before s; assert true after s; assert not b throughout s;
    restate b as c; replace x by y; register q for x^2; remove x; rename x to y`;
  const highlighted = tokenise(sample).flatMap(([text, scope]) => (KEYWORD.test(scope) ? text : []));
  const known = new Set([...words("RESERVED"), ...highlighted]);
  const parser = read(REPOSITORY, "lingua/src/syntax/lingua.pest");
  const keywords = parser.match(/(?<=^k_\w+\s*= @\{ ")[a-z-]+/gm);
  assert.ok(keywords);
  assert.deepEqual(keywords.filter((word) => !known.has(word)), []);
});

test("a keyword that is not reserved may be a name", () => {
  const names = "at by new to from set end begin limit step hole ghost before frame derivation";
  for (const n of names.split(" ")) {
    const source = `let ${n} be t tel; ${n} := ${n} - 1; if ${n} and ${n} > 0 then ${n}[1] := ${n} fi`;
    check(source, KEYWORD, "let be tel := - if and > then := fi");
  }
});

test("annotations are scoped apart", () => {
  const source = `pre a : ghost let g be t; asr b in
    while c invariant d decreases e do off l := push 1 on l ee on od rsa; use f() post h`;
  check(source, "keyword.other.annotation", "pre ghost asr invariant decreases off on rsa use post");
  check(source, "keyword.control", "while do od");
});

test("declarations name their routines and types", () => {
  for (const keyword of ["proc", "fun", "def", "lemma", "claim", "metaprogram"]) {
    check(`${keyword} pre-größe (x as t)`, /^entity\.name\.function$/, "pre-größe");
  }
  check("derivation a\nstep b # c\nstep d : skip endstep step e pre x :", "entity.name", "a b d e");
  check("set-type money as natural tes", "entity.name.type", "money");
  check("end proc call p (val 1)", "entity.name", "p");
  check("end fun x := 1", "entity.name", "");
});

test("a statement of SQL ends where the next unit begins", () => {
  for (const keyword of ["metaprogram", "proc", "def"]) {
    check(`delete from T where N is null\n${keyword} next`, "entity.name.function", "next");
  }
});

test("a hole stands out", () => {
  for (const source of ["hole", "do hole od", "x := 1;hole; y := 2", "step s : hole changing x"]) {
    check(source, "keyword.control.hole", "hole");
  }
  check("x := hole;\nhole := 1; dohole", "keyword.control.hole", "");
});

test("words and comments", () => {
  check("w := 'it''s # if' # 'do'", "constant.character.escape", "''");
  check("w := 'it''s # if' # 'do'", "comment", "# 'do'");
  check("'' glue '''' glue 'a\\' glue ‘b’’ if’ glue ’c’", KEYWORD, "glue glue glue glue");
  check("'not closed\nskip", KEYWORD, "skip");
});

test("numbers, ranges and attributes", () => {
  check("a[1..20] + 3.25 + x1", "constant.numeric", "1 20 3.25");
  check("a[i..size(a)].size", /^(support|variable\.other\.property|keyword)/, ".. size size");
  check("a[i..j].k", "variable.other.property", "k");
});

test("operators", () => {
  const operators = ":= + - * / ^ = <> != < <= > >= .. @ ≤ ≥ ≠ ¬ ∧ ∨ ∀ ∃ − × ⇒ ⇔ ⊑ ≡";
  check(operators.replaceAll(" ", "(x)"), "keyword", operators);
});

test("in the examples, all but brackets has a scope and no reserved word is a name", () => {
  const reserved = new Set(words("RESERVED"));
  const directory = join(REPOSITORY, "examples");
  const files = readdirSync(directory, { recursive: true, encoding: "utf8" });
  const examples = files.filter((file) => /\.m?lng$/.test(file));
  assert.notEqual(examples.length, 0);
  for (const file of examples) {
    for (const [text, scope] of tokenise(read(directory, file))) {
      if (scope === "source") assert.match(text, /^[()[\]{}\s]+$/, file);
      if (NAME.test(scope)) assert.ok(!reserved.has(text), `${file}: ${text} is ${scope}`);
    }
  }
});
