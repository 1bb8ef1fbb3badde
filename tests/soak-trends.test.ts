import { expect, test } from "vitest";
import { trendsOf } from "../bench/soak/trends.ts";
import { MIB } from "../shared/protocol/limits.ts";

function trendOf(kind, name, valueAt) {
  const samples = Array.from({ length: 181 }, (_, index) => {
    const minute = index / 6;
    return { minute, memory: {}, descriptors: {}, file: {}, [kind]: { [name]: valueAt(minute) } };
  });
  return trendsOf(samples)[0];
}

test.each([
  ["memory", "node-1", (minute) => (100 + minute) * MIB, 60 * MIB],
  ["descriptors", "portal", (minute) => 40 + minute, 60],
  ["file", "portal/portal.db-wal", (minute) => (4 + minute / 10) * MIB, 6 * MIB],
  ["file", "wrangler/.wrangler/logs/debug.log", (minute) => minute * MIB, 60 * MIB],
])("the soak fails on steady growth in the %s of %s", (kind, name, valueAt, perHour) => {
  expect(trendOf(kind, name, valueAt)).toMatchObject({
    grows: true,
    excuse: undefined,
    perHour: expect.closeTo(perHour),
  });
});

test("it passes a warm-up, a sawtooth and the portal's database", () => {
  expect(trendOf("memory", "node-1", (minute) => Math.min(minute, 8) * 15 * MIB).grows).toBe(false);
  expect(trendOf("memory", "node-1", (minute) => (100 + 40 * (minute % 1)) * MIB).grows).toBe(false);
  expect(trendOf("file", "portal/portal.db", (minute) => minute * MIB).excuse).toBeDefined();
});
