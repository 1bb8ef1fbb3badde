import { expect, test } from "vitest";
import { parseTimestamp } from "./timestamp.ts";

test.each([
  ["2026-03-13T21:00:05Z", "2026-03-13T21:00:05.000Z"],
  ["2026-03-13T21:00:05.123456789+00:00", "2026-03-13T21:00:05.123Z"],
  ["2026-03-14T02:30:05,5+0530", "2026-03-13T21:00:05.500Z"],
  ["2026-03-13 13:00-08", "2026-03-13T21:00:00.000Z"],
  ["20260313t210005z", "2026-03-13T21:00:05.000Z"],
  ["2026-03-13T21:00:05", "2026-03-13T21:00:05.000Z"],
  ["2028-02-29", "2028-02-29T00:00:00.000Z"],
])("%s is %s", (text, utc) => {
  expect(parseTimestamp(text)).toBe(utc);
});

test.each([
  "",
  "2026-02-30",
  "03/13/2026",
  "1773435605",
  "2026-03-13T25:00Z",
  "2026-03-13T21:00+24:00",
  "9999-12-31T23:59-01:00",
])("%j is refused", (text) => {
  expect(parseTimestamp(text)).toBeUndefined();
});

test("a time in the canonical form is judged like the same time in another", () => {
  const two = (count) => Array.from({ length: count }, (_, number) => String(number).padStart(2, "0"));
  const days = ["2026", "2028"].flatMap((year) =>
    two(14).flatMap((month) => two(33).map((day) => `${year}-${month}-${day}`)),
  );
  const texts = days.flatMap((day) =>
    ["00:00:00", "23:59:59", "24:00:00", "12:60:00", "12:00:60"].map((time) => `${day}T${time}.123`),
  );
  expect(texts.map((text) => parseTimestamp(`${text}Z`))).toEqual(
    texts.map((text) => parseTimestamp(`${text}+00:00`)),
  );
});
