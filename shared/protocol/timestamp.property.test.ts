import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../../tests/support/property.ts";
import { parseTimestamp } from "./timestamp.ts";

const instant = fc.date({ min: new Date("0000-01-02"), max: new Date("9999-12-30"), noInvalidDate: true });
const two = (number) => String(number).padStart(2, "0");

test("an instant reads the same in every offset and notation", () => {
  const minutes = fc.integer({ min: -1439, max: 1439 });
  check(instant, minutes, fc.boolean(), fc.constantFrom("T", "t", " "), (date, offset, basic, separator) => {
    const [day, time] = new Date(date.getTime() + offset * 60_000).toISOString().slice(0, -1).split("T");
    const zone = `${offset < 0 ? "-" : "+"}${two(Math.floor(Math.abs(offset) / 60))}:${two(Math.abs(offset) % 60)}`;
    const text = basic
      ? `${day.replaceAll("-", "")}${separator}${`${time.replace(".", ",")}${zone}`.replaceAll(":", "")}`
      : `${day}${separator}${time}999${zone}`;
    expect(parseTimestamp(text)).toBe(date.toISOString());
  });
});

test("a date is read exactly when the calendar has it", () => {
  check(
    fc.integer({ min: 1890, max: 2410 }),
    fc.nat(13),
    fc.constantFrom(0, 1, 28, 29, 30, 31, 32),
    (year, month, day) => {
      const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
      const days = [0, 31, leap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0][month];
      const text = `${year}-${two(month)}-${two(day)}`;
      expect(parseTimestamp(text)).toBe(day >= 1 && day <= days ? `${text}T00:00:00.000Z` : undefined);
    },
  );
});

test("a damaged time is refused or gives a canonical one, and Date.parse agrees on the standard form", () => {
  const written = instant.map((date) => date.toISOString().replace("Z", "+05:30"));
  check(edited(written, "0129-+:.TZ "), (text) => {
    const read = parseTimestamp(text);
    if (read === undefined) return;
    expect(read).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
    if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}[-+]\d\d:\d\d$/.test(text))
      expect(Date.parse(read)).toBe(Date.parse(text));
    expect(parseTimestamp(read)).toBe(read);
  });
});
