import fc from "fast-check";
import { expect, test } from "vitest";
import { check, textOf } from "../../tests/support/property.ts";
import { duration, parseDuration } from "./duration.ts";

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

test("parts add up, in any order, letter case and spacing", () => {
  const part = fc.tuple(fc.nat(999), fc.constantFrom(...Object.keys(UNIT_MS)), fc.boolean());
  check(
    fc.array(part, { minLength: 1, maxLength: 3 }),
    fc.constantFrom("", " "),
    fc.boolean(),
    (parts, gap, upper) => {
      const text = parts.map(([whole, unit, half]) => `${whole}${half ? ".5" : ""}${gap}${unit}`).join(gap);
      const total = parts.reduce((sum, [whole, unit, half]) => sum + (whole + half / 2) * UNIT_MS[unit], 0);
      expect(parseDuration(` ${upper ? text.toUpperCase() : text}\n`)).toBe(Math.round(total));
    },
  );
});

test("only numbers that each have a unit are read, and the schema keeps to its range", () => {
  check(textOf([..."019.,-e smhd", "ms", "1s", "5m"], { maxLength: 6 }), (text) => {
    const wellFormed = /^(\d*\.?\d+ *(ms|s|m|h|d) *)+$/.test(text.trim());
    const read = parseDuration(text);
    expect(Number.isInteger(read)).toBe(wellFormed);
    const fitsBundle = read >= 10 && read <= UNIT_MS.d && !text.includes("d");
    expect(duration.safeParse(text).data).toBe(fitsBundle ? read : undefined);
  });
});
