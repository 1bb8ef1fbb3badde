import { z } from "zod";
import { DAY_MS, MINUTE_MS, SECOND_MS } from "../clock.ts";

const UNIT_MS: Record<string, number> = { ms: 1, s: SECOND_MS, m: MINUTE_MS, h: 60 * MINUTE_MS, d: DAY_MS };
const PART = /(\d+(?:\.\d+)?|\.\d+) *(ms|s|m|h|d) */g;
const MIN_DURATION_MS = 10;
const MAX_DURATION_CHARS = 32;

/** Reads `250ms`, `1.5s`, `1h30m` or `2d` as milliseconds. A bare number is refused, since its unit would be a guess. */
export function parseDuration(text: string): number | undefined {
  const lower = text.trim().toLowerCase();
  if (lower === "" || lower.length > MAX_DURATION_CHARS || lower.replace(PART, "") !== "") return undefined;
  const parts = [...lower.matchAll(PART)].map(
    ([, amount, unit = ""]) => Number(amount) * (UNIT_MS[unit] ?? 0),
  );
  return Math.round(parts.reduce((sum, part) => sum + part));
}

const EXPECTED = 'must be a duration from 10ms to 24h, such as "30s" or "1m30s"';

/** A bundle's duration, read as milliseconds. Not in days: older nodes would refuse the whole bundle. */
export const duration = z.string(EXPECTED).transform((text, context) => {
  const milliseconds = /d/i.test(text) ? 0 : (parseDuration(text) ?? 0);
  if (milliseconds < MIN_DURATION_MS || milliseconds > DAY_MS) context.addIssue(EXPECTED);
  return milliseconds;
});
