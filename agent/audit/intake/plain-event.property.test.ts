import { expect, test } from "vitest";
import { parseJson } from "../../../shared/protocol/validate.ts";
import { jsonObjectText } from "../../../tests/support/json-text.ts";
import { check, edited } from "../../../tests/support/property.ts";
import { plainEvent } from "./plain-event.ts";

test("whatever it recognises in damaged JSON, JSON.parse takes too, and finds the same id in", () => {
  check(edited(jsonObjectText, [...'{}[]",:\\ 10-+.eu\n\t\0\u00a0', '"event_id":"x",']), (body) => {
    const read = plainEvent(body, 0);
    if (read) expect(JSON.parse(read.text).event_id).toBe(read.id);
    expect(body.startsWith(read?.text ?? "")).toBe(true);
  });
});

test("of all short strings of tokens, it recognises exactly the values that JSON.parse takes", () => {
  const tokens = ["{", "}", "[", "]", ",", ":", '"k"', "1", " "];
  const longer = (texts) => texts.flatMap((text) => tokens.map((token) => text + token));
  const disagreements = [];
  for (let texts = tokens, length = 1; length <= 4; texts = longer(texts), length++) {
    for (const body of texts.flatMap((text) => [`{"a":${text}}`, `{"a":{"b":${text}}}`]))
      if ((plainEvent(body, 0)?.text === body) !== (parseJson(body) !== undefined)) disagreements.push(body);
  }
  expect(disagreements).toEqual([]);
});

test.each([
  "01",
  "1.",
  ".5",
  "+1",
  "1e",
  "-",
  "nul",
  "True",
  '"\\x"',
  '"\\u12"',
  '"\t"',
  "'a'",
  "[1,]",
  '{"a":1,}',
])("%s is no value", (value) => expect(plainEvent(`{"a":${value}}`, 0)).toBeUndefined());

test("a usual event is recognised, with its own id and not a nested one", () => {
  const text = '{ "a": [1, -2.5e3, {"event_id": "inner"}], "event_id": "own", "b": "\\"é\\u00e9" }';
  expect(plainEvent(`[${text},{}]`, 1)).toEqual({ text, id: "own" });
});
