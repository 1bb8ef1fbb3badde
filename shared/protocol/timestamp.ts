import { z } from "zod";

const ISO_8601 =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?(?:Z|([-+ ])(\d\d)(?::?(\d\d))?)?)?$/i;

/** The form that is answered, on any day but 29 February. Nearly all times arrive in it, and need no `Date`. */
const CANONICAL =
  /^\d{4}-(?!02-(?:29|3)|(?:0[469]|11)-31)(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/;

/**
 * Answers in UTC with milliseconds. A time without an offset is UTC, and a space stands for the `+` that a query
 * string has lost. `Date.parse` alone would read the first as local time and turn 30 February into March.
 */
export function parseTimestamp(text: string): string | undefined {
  if (CANONICAL.test(text)) return text;
  const match = ISO_8601.exec(text.trim());
  if (!match) return undefined;
  const [, year, month, day, hour = "00", minute = "00", second = "00", fraction = "", sign, ...offset] =
    match;
  const [offsetHours = 0, offsetMinutes = 0] = offset.map((part) => Number(part ?? 0));
  const local = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction.padEnd(3, "0").slice(0, 3)}Z`;
  const localMs = Date.parse(local);
  if (Number.isNaN(localMs) || new Date(localMs).toISOString() !== local) return undefined;
  if (offsetHours > 23 || offsetMinutes > 59) return undefined;
  const offsetMs = (offsetHours * 60 + offsetMinutes) * 60_000 * (sign === "-" ? -1 : 1);
  const utc = offsetMs === 0 ? local : new Date(localMs - offsetMs).toISOString();
  return utc.length === local.length ? utc : undefined;
}

export const timestamp = z
  .string()
  .max(64)
  .transform((text, context) => {
    const utc = parseTimestamp(text);
    if (utc === undefined) context.addIssue("must be an ISO 8601 time, such as 2026-03-13T21:00:05Z");
    return utc ?? text;
  })
  .meta({ format: "date-time" });
