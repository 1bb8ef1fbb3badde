import fc from "fast-check";
import { expect, test } from "vitest";
import { ApiError } from "../../../shared/protocol/errors.ts";
import { splitEvents } from "./split-events.ts";

const RUNS = { seed: 3, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...'{}[]",\\\n é😀') });
const object = fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue({ maxDepth: 3 })), { maxKeys: 4 });
const text = fc
  .tuple(object, fc.constantFrom(0, 2, "\t"))
  .map(([value, gap]) => JSON.stringify(value, null, gap));
const gap = fc.constantFrom("", " ", "\n", "\r\n", "\r", "\n\n\t");

test("any objects, in a row or in an array, come back exactly as they were written", () => {
  fc.assert(
    fc.property(fc.array(text, { minLength: 1 }), gap, fc.boolean(), (texts, gap, asArray) => {
      const body = asArray ? `[${gap}${texts.join(`${gap},${gap}`)}${gap}]` : texts.join(gap);
      expect(splitEvents(gap + body + gap).map((event) => event.text)).toEqual(texts);
    }),
    RUNS,
  );
});

test("an array with one character changed is refused, or read just as JSON.parse reads it", () => {
  const change = fc.constantFrom("", ...'{}[]",:\\ 1');
  fc.assert(
    fc.property(fc.array(text, { minLength: 1 }), fc.nat(), change, (texts, position, replacement) => {
      const inner = texts.join(",");
      const at = position % inner.length;
      const body = `[${inner.slice(0, at)}${replacement}${inner.slice(at + 1)}]`;
      let events = [];
      try {
        events = splitEvents(body);
      } catch (error) {
        expect(error).toBeInstanceOf(ApiError);
        expect(error.message).toMatch(/line \d+/);
        return;
      }
      expect(events.map((event) => JSON.parse(event.text))).toEqual(JSON.parse(body));
    }),
    RUNS,
  );
});
