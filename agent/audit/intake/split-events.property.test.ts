import fc from "fast-check";
import { expect, test } from "vitest";
import { ApiError } from "../../../shared/protocol/errors.ts";
import { MAX_EVENT_DEPTH } from "../../../shared/protocol/limits.ts";
import { parseJson } from "../../../shared/protocol/validate.ts";
import { jsonObjectText, jsonText } from "../../../tests/support/json-text.ts";
import { check, edited } from "../../../tests/support/property.ts";
import { splitEvents } from "./split-events.ts";

const gap = fc.constantFrom("", " ", "\n", "\r\n", "\r", "\n\n\t", "\n\ufeff");
const events = fc.array(jsonObjectText, { minLength: 1, maxLength: 4 });
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function splitOrRefusal(body) {
  try {
    return splitEvents(body);
  } catch (error) {
    expect(error).toBeInstanceOf(ApiError);
    expect(error.message).toMatch(/line \d+|is empty/);
    return error;
  }
}

test("objects and arrays of objects, in any mix, come back exactly as they were written", () => {
  check(fc.array(fc.tuple(events, fc.boolean()), { minLength: 1, maxLength: 3 }), gap, (groups, gap) => {
    const parts = groups.map(([texts, asArray]) =>
      asArray ? `[${gap}${texts.join(`${gap},${gap}`)}${gap}]` : texts.join(gap),
    );
    const read = splitEvents(gap + parts.join(gap) + gap);
    expect(read.map(({ text }) => text)).toEqual(groups.flatMap(([texts]) => texts));
  });
});

test("a damaged array is read as JSON.parse reads it, and never yields what JSON.parse refuses", () => {
  const array = events.map((texts) => `[${texts.join(",")}]`);
  check(edited(array, '{}[]",:\\ 10-.eu\n\t\0'), (body) => {
    const [read, whole] = [splitOrRefusal(body), parseJson(body)];
    if (Array.isArray(whole) && whole.every(isObject))
      return expect(read.map(({ text }) => JSON.parse(text))).toEqual(whole);
    if (read instanceof ApiError) return;
    expect(read.every(({ text }) => isObject(parseJson(text)))).toBe(true);
    // Nothing but punctuation was dropped.
    expect(read.reduce((rest, { text }) => rest.replace(text, ""), body)).toMatch(/^[[\],\s]*$/);
  });
});

test("an event's id is the one that JSON.parse finds, however it is spelt, repeated or nested", () => {
  const key = fc.constantFrom('"event_id"', '"event\\u005fid"', '"Event_id"', '"x\\"event_id"', '"a"');
  const id = fc.constantFrom('"one"', '"t\\u0077o\\\\"', '""', '"é😀"', '"a\\u0000"', '"\\ud800"');
  const value = fc.oneof(id, id, jsonText, fc.constant('{"event_id":"nested"}'));
  const member = fc.tuple(key, fc.constantFrom(":", " :\n"), value).map((parts) => parts.join(""));
  check(fc.array(member, { maxLength: 4 }), (members) => {
    const text = `{${members.join(",")}}`;
    const { event_id } = JSON.parse(text);
    const ownId = typeof event_id === "string" && event_id !== "" ? event_id : undefined;
    if (/[\p{Cc}\p{Cs}]/u.test(ownId ?? "")) expect(() => splitEvents(text)).toThrow(/event_id must be/);
    else expect(splitEvents(text)).toEqual([{ text, ownId }]);
  });
});

test("a refusal names the event and the line where it begins", () => {
  const broken = fc.constantFrom(
    "1",
    '"text"',
    '{"a":}',
    '{"a":01}',
    '{"a":"\\x"}',
    '{"a":[}]',
    '{"a":"\t"}',
    "{",
  );
  check(events, broken, (texts, fault) => {
    const before = `${texts.join("\n")}\n`;
    const where = `Event ${texts.length + 1} at line ${before.split("\n").length} `;
    expect(() => splitEvents(before + fault)).toThrow(where);
  });
});

test("nesting is refused just past the limit, and brackets in strings do not count", () => {
  check(fc.integer({ min: MAX_EVENT_DEPTH - 2, max: MAX_EVENT_DEPTH + 2 }), (depth) => {
    const text = `{"[{":${"[".repeat(depth - 1)}"[[{{"${"]".repeat(depth - 1)}}`;
    if (depth > MAX_EVENT_DEPTH) expect(() => splitEvents(text)).toThrow(/nested deeper/);
    else expect(splitEvents(text)).toEqual([{ text, ownId: undefined }]);
  });
});
