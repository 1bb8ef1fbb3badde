import { isCleartext } from "../address.ts";
import { sha256Hex } from "../crypto/hash.ts";
import { plural, printable } from "../printable.ts";
import { authoredBundle, type Bundle, ejectionCap, MAX_BUNDLE_BYTES } from "./bundle.ts";
import type { BundleDocument } from "./policy.ts";
import { type Validated, validate } from "./validate.ts";

const MAX_BUNDLE_DEPTH = 64;
const MAX_WARNINGS = 50;
const VERSION_HEX_DIGITS = 16;

export interface CheckedBundle {
  /** As it was written, so that a later release's defaults can apply. */
  document: BundleDocument;
  /** The document with sorted keys and no spaces: what the version is a hash of. */
  text: string;
  version: string;
  bundle: Bundle;
  warnings: string[];
}

const EMPTY_DOCUMENT: BundleDocument = { routes: [], dlp_rules: [], data: {} };
export const EMPTY_BUNDLE_TEXT = canonicalJson(EMPTY_DOCUMENT, "", 0);
export const EMPTY_BUNDLE_VERSION = versionOf(EMPTY_BUNDLE_TEXT);

function versionOf(text: string): string {
  return sha256Hex(text).slice(0, VERSION_HEX_DIGITS);
}

/** Validates what a person wrote. The two fields that `GET` adds are dropped, so that its reply can be published. */
export function checkBundle(input: unknown): Validated<CheckedBundle> {
  if (typeof input !== "object" || input === null || Array.isArray(input)) {
    return { ok: false, complaint: "bundle: must be an object with routes, dlp_rules or data" };
  }
  const { version: _version, published_at: _publishedAt, ...written } = input as Record<string, unknown>;
  const parsed = validate(authoredBundle, written, "bundle");
  if (!parsed.ok) return parsed;
  const document = { ...EMPTY_DOCUMENT, ...written };
  try {
    const text = canonicalJson(document, "", 0);
    if (new TextEncoder().encode(text).length > MAX_BUNDLE_BYTES) {
      return { ok: false, complaint: `bundle: is larger than the limit of ${MAX_BUNDLE_BYTES} bytes` };
    }
    const bundle = parsed.value;
    return {
      ok: true,
      value: { document, text, version: versionOf(text), bundle, warnings: warningsFor(bundle) },
    };
  } catch (error) {
    if (error instanceof RangeError) return { ok: false, complaint: printable(error.message) };
    throw error;
  }
}

function canonicalJson(value: unknown, path: string, depth: number): string {
  if (depth > MAX_BUNDLE_DEPTH)
    throw new RangeError(`${path}: is nested deeper than ${MAX_BUNDLE_DEPTH} levels`);
  if (typeof value === "number" && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw new RangeError(`${path}: is a number that cannot be kept exactly; write it as a string`);
  }
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value))
    return `[${value.map((item, index) => canonicalJson(item, `${path}[${index}]`, depth + 1))}]`;
  const members = Object.entries(value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(
      ([key, item]) =>
        `${JSON.stringify(key)}:${canonicalJson(item, path ? `${path}.${key}` : key, depth + 1)}`,
    );
  return `{${members}}`;
}

function warningsFor({ routes, dlp_rules }: Bundle): string[] {
  const warnings = routes.flatMap(({ prefix, endpoints, options: { outlierDetection: outliers } }, index) => {
    const found: string[] = [];
    const detection = `routes[${index}].options.outlierDetection`;
    if (outliers && ejectionCap(endpoints.length, outliers) === 0) {
      const cure =
        endpoints.length === 1 ? "the last endpoint is never ejected" : "raise it, or set alwaysEjectOneHost";
      const share = `${outliers.maxEjectionPercent}% of ${plural(endpoints.length, "endpoint")}`;
      found.push(`${detection}: no endpoint can be ejected at a maxEjectionPercent of ${share}; ${cure}`);
    }
    if (outliers?.consecutive5xx === 0 && outliers.consecutiveGatewayErrors === 0) {
      found.push(`${detection}: both thresholds are 0, so nothing is ever ejected`);
    }
    if (outliers && outliers.maxEjectionTime < outliers.baseEjectionTime) {
      found.push(
        `${detection}: maxEjectionTime is below baseEjectionTime, so every ejection lasts the base time`,
      );
    }
    const stem = prefix.replace(/\/+$/, "");
    if (stem !== "" && endpoints.some((url) => new URL(url).pathname.endsWith(stem))) {
      found.push(
        `routes[${index}].endpoints: the whole path is added to the endpoint's, so ${stem} will appear twice`,
      );
    }
    if (endpoints.some(isCleartext)) {
      found.push(
        `routes[${index}].endpoints: over http://, callers' credentials cross the network in the clear`,
      );
    }
    return found;
  });
  for (const [index, { pattern }] of dlp_rules.entries()) {
    if (!/^\/.+\/[dgimsuvxy]*$/s.test(pattern.trim())) continue;
    warnings.push(
      `dlp_rules[${index}].pattern: RE2 reads the slashes and flags of /.../ literally; leave them out, and begin with (?i) to ignore case`,
    );
  }
  return warnings.slice(0, MAX_WARNINGS);
}
