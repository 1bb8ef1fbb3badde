import { expect, test } from "vitest";
import { isKey } from "./keys.ts";

test("only the key itself is the key: not its start, its repetition, or a near miss", () => {
  const candidates = ["abc", "", "ab", "abca", "abcabc", "abd", "Abc", "abc\0"];
  expect(candidates.filter((candidate) => isKey("abc", candidate))).toEqual(["abc"]);
});
