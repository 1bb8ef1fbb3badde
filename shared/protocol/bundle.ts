import { RE2JS } from "re2js";
import { z } from "zod";
import { errorMessage } from "../error-message.ts";
import { parseBaseUrl } from "../settings.ts";
import { duration } from "./duration.ts";
import { label, listOf, word } from "./fields.ts";
import { MIB } from "./limits.ts";

export const MAX_BUNDLE_BYTES = MIB;
const MAX_ROUTES = 256;
const MAX_ROUTE_ENDPOINTS = 256;
const MAX_URL_CHARS = 512;
const MAX_DLP_RULES = 256;
const MAX_PATTERN_CHARS = 2000;
/** Matching costs the length of the text times, at worst, the size of the compiled pattern. */
const MAX_PATTERN_INSTRUCTIONS = 5000;

/** Paths that a node answers itself, and that no route can therefore have. */
export const RESERVED_PREFIX = "/_outpost/";

const prefix = z
  .string()
  .max(MAX_URL_CHARS)
  .regex(
    /^\/[\w\-.~!$&'()+,;=:@%/]*$/,
    'must be a plain path that begins with "/", without wildcard or query',
  )
  .refine((path) => !`${path}/`.startsWith(RESERVED_PREFIX), `must not be under ${RESERVED_PREFIX}`)
  .refine((path) => !/\/\.\.?(\/|$)/.test(path), 'must not hold a "." or ".." segment');

const endpoint = z.string().transform((text, context) => {
  const url = parseBaseUrl(text.trim()) ?? "";
  if (url === "" || url.length > MAX_URL_CHARS) {
    context.addIssue(
      `must be an http:// or https:// URL of at most ${MAX_URL_CHARS} characters, without user or query`,
    );
  }
  return url;
});

const pattern = z.string().superRefine((text, context) => {
  const fault = patternFault(text);
  if (fault) context.addIssue(fault);
});

function patternFault(text: string): string | undefined {
  if (text.length > MAX_PATTERN_CHARS) return `must be at most ${MAX_PATTERN_CHARS} characters`;
  // In JSON and double-quoted YAML a lone \b is a backspace, and such a rule would never match.
  if (text.includes("\b")) return "holds a backspace; for a word boundary, double the backslash of \\b";
  try {
    const compiled = RE2JS.compile(text);
    if (compiled.programSize() > MAX_PATTERN_INSTRUCTIONS)
      return "is too complex; split it, or lower its repeat counts";
    return compiled.matches("") ? "matches the empty text, and so every request" : undefined;
  } catch (error) {
    return `is not a valid RE2 pattern, which has no lookaround or backreference: ${errorMessage(error)}`;
  }
}

function noRepeats<Item>(
  field: string | undefined,
  keyOf: (item: Item) => string,
): (items: Item[], context: z.RefinementCtx) => void {
  return (items, context) => {
    const keys = items.map(keyOf);
    keys.forEach((key, index) => {
      if (keys.indexOf(key) === index) return;
      context.addIssue({
        code: "custom",
        path: field ? [index, field] : [index],
        message: `repeats "${key}"`,
      });
    });
  };
}

const streak = z.int().min(0).max(1_000_000);

/** Inferred, because the schema is the type. `object` decides what becomes of an unknown key. */
function bundleSchema(object: typeof z.object) {
  const outlierDetection = object({
    consecutive5xx: streak.default(5),
    consecutiveGatewayErrors: streak.default(0),
    interval: duration.prefault("10s"),
    baseEjectionTime: duration.prefault("30s"),
    maxEjectionTime: duration.prefault("300s"),
    maxEjectionPercent: z.number().min(0).max(100).default(10),
    alwaysEjectOneHost: z.boolean().default(false),
  });
  const route = object({
    prefix,
    endpoints: listOf(endpoint, MAX_ROUTE_ENDPOINTS)
      .refine((urls) => urls.length > 0, "must name at least one endpoint")
      .superRefine(noRepeats(undefined, (url) => url)),
    options: object({
      outlierDetection: outlierDetection.optional(),
      connectTimeout: duration.prefault("5s"),
      // Common SDKs give up after 10 minutes, and a call that the client left counts against no endpoint.
      responseTimeout: duration.prefault("9m"),
      idleTimeout: duration.prefault("15m"),
      maxInspectedBytes: z
        .int()
        .min(1)
        .max(32 * MIB)
        .default(4 * MIB),
      allowUninspected: z.boolean().default(false),
    }).prefault({}),
  });
  const dlpRule = object({
    id: z.string().regex(/^[\w.:-]{1,64}$/, "must be 1 to 64 letters, digits, or any of _ . : -"),
    pattern,
    action: word(["block", "redact", "flag"]),
    replacement: label(64).default("[REDACTED]"),
  });
  return object({
    routes: listOf(route, MAX_ROUTES)
      .superRefine(noRepeats("prefix", (item) => item.prefix))
      .default([]),
    dlp_rules: listOf(dlpRule, MAX_DLP_RULES)
      .superRefine(noRepeats("id", (item) => item.id))
      .default([]),
    data: z.record(z.string(), z.unknown()).default({}),
  });
}

/** For what a person wrote, where an unknown key is a misspelt one. */
export const authoredBundle = bundleSchema(z.strictObject as typeof z.object);
/** For what a portal sent, where an unknown key belongs to a later release. */
export const receivedBundle = bundleSchema(z.object);

/** With every default filled in, and durations in milliseconds. */
export type Bundle = z.output<typeof receivedBundle>;
export type RouteConfig = Bundle["routes"][number];
export type OutlierConfig = NonNullable<RouteConfig["options"]["outlierDetection"]>;
export type DlpRule = Bundle["dlp_rules"][number];

/** How many of a route's endpoints may be out of service at once. The last one never is. */
export function ejectionCap(endpointCount: number, config: OutlierConfig): number {
  const byPercent = Math.floor((endpointCount * config.maxEjectionPercent) / 100);
  return Math.min(Math.max(byPercent, config.alwaysEjectOneHost ? 1 : 0), endpointCount - 1);
}
