import fc from "fast-check";
import { expect, test } from "vitest";
import { FakeClock } from "../../../tests/support/fake-clock.ts";
import { SSN, ssnRule } from "../../../tests/support/gateway.ts";
import { inspect } from "./inspect.ts";
import { Searcher } from "./searcher.ts";

const EMAIL = "[\\w.]+@[\\w.]+\\.\\w+";
const CARD = "\\b\\d{13,16}\\b";
const MARK = '"#\\';
const searcher = new Searcher(10_000, new FakeClock());
const wrapped = (json, layers) =>
  layers ? wrapped(`{ "content": ${JSON.stringify(json)}}`, layers - 1) : json;

function verdictOn(body, pattern, action = "redact", contentType = "") {
  const rules = [{ id: "r", pattern, action, replacement: MARK }];
  return inspect(Buffer.from(body), contentType, rules, (values) => searcher.search(rules, values, {}));
}
const redacted = async (body, ...args) => (await verdictOn(body, ...args)).redacted?.body.toString() ?? body;

test.each([
  [ssnRule().pattern, { text: `SSN:\n${SSN}` }, { text: `SSN:\n${MARK}` }],
  [EMAIL, ["x\nbob@ex.com\n"], [`x\n${MARK}\n`]],
  ["key=[a-z\\\\]+", "key=a\nb", `${MARK}\nb`],
  [CARD, [4111111111111111, 2 / 3], [MARK, 2 / 3]],
])("%s is redacted in %j at every depth, and nothing else changes", async (pattern, before, after) => {
  for (const layers of [0, 1, 2, 3, 4]) {
    const body = wrapped(JSON.stringify(before), layers);
    expect(await redacted(body, pattern)).toBe(wrapped(JSON.stringify(after), layers));
    expect((await verdictOn(body, pattern, "block")).matched).toHaveLength(1);
  }
});

test("a match across inner values replaces its part of each", async () => {
  const body = (key, value) => wrapped(JSON.stringify({ [key]: `${value} rest`, n: 1 }), 2);
  expect(await redacted(body("pin", "\n12"), '"pin":"\\S+')).toBe(body(MARK, MARK));
});

test("inner JSON that is cut short, or held in a form, hides nothing", async () => {
  const json = (text) => JSON.stringify([`\n${text}`]);
  const cut = (text) => wrapped(json(text).slice(0, -2), 1);
  expect(await redacted(cut(SSN), ssnRule().pattern)).toBe(cut(MARK));
  const form = (text) => `a=${encodeURIComponent(json(text))}`;
  expect(await redacted(form(SSN), ssnRule().pattern, "redact", "application/x-www-form-urlencoded")).toBe(
    form(MARK),
  );
});

test.each(["```json\n", "// note\n"])("JSON after %j hides nothing", async (lead) => {
  for (const layers of [0, 1]) {
    const body = (text) => wrapped(lead + wrapped(JSON.stringify([`\n${text}`]), 1), layers);
    expect(await redacted(body(SSN), ssnRule().pattern)).toBe(body(MARK));
  }
});

test("a fifth inner layer is too complex", async () => {
  expect((await verdictOn(wrapped("[1]", 4), CARD)).skipped).toBeUndefined();
  expect((await verdictOn(wrapped("[1]", 5), CARD)).skipped.reason).toBe("too_complex");
});

test("whatever a rule matches, the inner layer stays valid", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", "n", "\n", "\\", "\x01", "é", '"') });
  const pattern = fc.constantFrom("n.", "\\\\", "\\S+", '".', "0.*,", ",.{3}", '\\w"');
  await fc.assert(
    fc.asyncProperty(fc.array(text), pattern, async (texts, rule) => {
      const [content] = JSON.parse(await redacted(JSON.stringify([JSON.stringify(texts)]), rule));
      expect(JSON.parse(content)).toHaveLength(texts.length);
    }),
    { seed: 5, numRuns: 200 },
  );
});

test.each(["0.6666666666666666", "-1234567890123456.5", "1234567890123456e-9", "1.2345678901234E+3"])(
  "the number %s is not searched, and the same string is",
  async (number) => {
    for (const layers of [0, 1, 2]) {
      expect((await verdictOn(wrapped(`{"top_p": ${number}}`, layers), "\\d{13}", "block")).matched).toEqual(
        [],
      );
      expect((await verdictOn(wrapped(`["${number}"]`, layers), "\\d{13}", "block")).matched).toHaveLength(1);
    }
  },
);
