import type { z } from "zod";
import { printable } from "../printable.ts";

const MAX_ISSUES_SHOWN = 10;

export type Validated<T> = { ok: true; value: T } | { ok: false; complaint: string };

/** The complaint names each field at fault, or `whole` when the fault is the value itself. */
export function validate<S extends z.ZodType>(
  schema: S,
  input: unknown,
  whole: string,
): Validated<z.output<S>> {
  const result = schema.safeParse(input, {
    error: (issue) =>
      issue.code === "invalid_type" && issue.input === undefined ? "is required" : undefined,
  });
  if (result.success) return { ok: true, value: result.data };
  const { issues } = result.error;
  const shown = issues
    .slice(0, MAX_ISSUES_SHOWN)
    .map(({ path, message }) => printable(`${fieldName(path) || whole}: ${message}`));
  if (issues.length > shown.length) shown.push(`and ${issues.length - shown.length} more`);
  return { ok: false, complaint: shown.join("; ") };
}

function fieldName(path: PropertyKey[]): string {
  return path
    .map((key, index) => (typeof key === "number" ? `[${key}]` : `${index === 0 ? "" : "."}${String(key)}`))
    .join("");
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
