import { expect, test } from "vitest";
import { jsonText } from "../../tests/support/json-text.ts";
import { check, edited } from "../../tests/support/property.ts";
import { parseStrictJson } from "./strict-json.ts";
import { parseJson } from "./validate.ts";

function keysIn(value) {
  if (typeof value !== "object" || value === null) return 0;
  return Object.values(value).reduce(
    (sum, inner) => sum + keysIn(inner),
    Array.isArray(value) ? 0 : Object.keys(value).length,
  );
}

/** A key was dropped exactly when the text has more colons, outside its strings, than the value has keys. */
function expectStrictReading(text) {
  const value = parseJson(text);
  const colons =
    text
      .replace(/\\./gs, "")
      .replace(/"[^"]*"/g, "")
      .split(":").length - 1;
  const refusal =
    value === undefined ? /^not valid JSON/ : colons > keysIn(value) && /is repeated at line \d+$/;
  expect(parseStrictJson(text)).toEqual(
    refusal ? { ok: false, complaint: expect.stringMatching(refusal) } : { ok: true, value },
  );
}

test("JSON reads as JSON.parse reads it, unless that would drop a key", () => {
  check(jsonText, expectStrictReading);
});

test("so does damaged JSON", () => {
  check(edited(jsonText, '{}[]",:\\a'), expectStrictReading);
});
