import fc from "fast-check";
import { expect, test } from "vitest";
import { printable } from "./printable.ts";

test("controls are shown as escapes, and other text is left alone", () => {
  expect(printable("é😀\x1b[2J\n\u202e")).toBe("é😀\\u001b[2J\\u000a\\u202e");
  expect([printable("abcd", 4), printable("abcde", 4)]).toEqual(["abcd", "abc…"]);
});

test("the limit holds after escaping, and no character is cut in half", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "\0", "😀", "\ud83d") });
  fc.assert(
    fc.property(text, fc.integer({ min: 1, max: 20 }), (given, maxChars) => {
      const shown = printable(given, maxChars);
      expect(shown.length).toBeLessThanOrEqual(maxChars);
      expect(shown).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    }),
    { seed: 1, numRuns: 500 },
  );
});
