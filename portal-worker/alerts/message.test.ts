import fc from "fast-check";
import { expect, test } from "vitest";
import { chatSafe } from "./message.ts";

test.each([
  ["<!channel> <@U1> @here @everyone", "‹!channel› ‹＠U1› ＠here ＠everyone"],
  ["<https://evil.test|Sign in>", "‹https꞉//evil․test｜Sign in›"],
  ["[Sign in](evil.test) www.1.test evil。test", "［Sign in］(evil․test) www․1․test evil․test"],
  ["*a* _b_ ~c~ `d` ||e|| :fire: #ops &lt;", "∗a∗ ＿b＿ ∼c∼ ˋdˋ ｜｜e｜｜ ꞉fire: ＃ops ＆lt;"],
  ["one\n> two\u202e", "one＼u000a› two＼u202e"],
])("%j cannot mention, link or format", (text, safe) => {
  expect(chatSafe(text)).toBe(safe);
});

test("ordinary words stay as they are", () => {
  const text = "Outpost Zürich_2 (東京). Cluster degraded: node-1: cannot reach 10.0.0.7:8443; runs 1.2.0";
  expect(chatSafe(text)).toBe(text);
});

test("no mix of active characters survives, and the length is bounded", () => {
  const piece = fc.constantFrom(..."<>&@#*_~`[]|\\:/. \nab", "https://", "www.", ".com", "x".repeat(700));
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      const safe = chatSafe(pieces.join(""));
      expect(safe).not.toMatch(/[<>&@#*~`[\]|\\\n]|:\/\/|[a-z]\.[a-z]|(^|\s)_/);
      expect(safe.length).toBeLessThanOrEqual(1500);
    }),
    { seed: 6, numRuns: 500 },
  );
});
