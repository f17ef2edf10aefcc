import assert from "node:assert/strict";
import { test } from "node:test";

import { EXTENSION, read } from "./files";

interface Pattern {
  pattern: string;
  flags: string;
}

const { wordPattern, indentationRules } = JSON.parse(
  read(EXTENSION, "language-configuration.json"),
) as {
  wordPattern: Pattern;
  indentationRules: { increaseIndentPattern: Pattern; decreaseIndentPattern: Pattern };
};

function matches({ pattern, flags }: Pattern, text: string): string[] {
  return text.match(new RegExp(pattern, `${flags}g`)) ?? [];
}

test("a word has inner hyphens and letters of any script", () => {
  const found = matches(wordPattern, "end-of-list - żółw-2 -_x- 数[1..3.25].e\u0301");
  assert.deepEqual(found, ["end-of-list", "żółw-2", "_x", "数", "1", "3.25", "e\u0301"]);
});

test("the indentation rules reproduce a conventional layout", () => {
  const source = `
set pair as
  record-type a, b as integer ee
tes;
def small(x as integer) : x < 9 enddef
proc p (ref r as pair)
  pre r.a > 0 :
  r := record
    a := 1, b := 2
  ee;
  while r.a > 0
    invariant true
  do
    if w = 'fi # ' then # fi
      first := 1; # if (
      done := 2;
      do-it := 3
    else
      if a then skip else skip fi
    fi
  od;
  while b do skip od
end proc
step s :
  asr b in
    off
      if-any := 1
    on
  rsa
endstep
pre n is natural :
  asr n >= 0 rsa;
  skip`;
  let depth = 0;
  const indented = source.split("\n").map((original) => {
    const text = original.trim();
    depth -= matches(indentationRules.decreaseIndentPattern, text).length;
    const line = "  ".repeat(depth) + text;
    depth += matches(indentationRules.increaseIndentPattern, line).length;
    return line;
  });
  assert.equal(indented.join("\n"), source);
});
