import { DAY_MS, MINUTE_MS, SECOND_MS } from "./clock.ts";
import { plural } from "./printable.ts";

const UNITS: [string, number][] = [
  ["day", DAY_MS],
  ["hour", 60 * MINUTE_MS],
  ["minute", MINUTE_MS],
];

/** Rounded down, in the largest unit of which there are at least two. */
export function durationText(durationMs: number): string {
  const [unit, unitMs] = UNITS.find(([, size]) => durationMs >= 2 * size) ?? ["second", SECOND_MS];
  return plural(Math.max(0, Math.floor(durationMs / unitMs)), unit);
}
