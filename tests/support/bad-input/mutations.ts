import { gzipSync } from "node:zlib";

/** One way to spoil a body. `refused` marks those that no JSON route may accept. */
export interface BadBody {
  what: string;
  body: string | Uint8Array;
  headers?: Record<string, string>;
  refused?: true;
}

/** Deeper than a recursive walk survives, and small enough to pass every size limit. */
const DEPTH = 10_000;
const LONG_CHARS = 50_000;
const PLACEHOLDER = "the-mutated-value";
const PROTOTYPE_KEYS = ["__proto__", "constructor", "toString"];

const deepArray = "[".repeat(DEPTH) + "]".repeat(DEPTH);
const deepObject = `${'{"a":'.repeat(DEPTH)}1${"}".repeat(DEPTH)}`;

/** No entry is a URL, so none can send a server anywhere. */
export const BAD_TEXTS = [
  ...["", " ", "a\0b", "\ud800", "a\r\nb: c", "\u202e😀", "'\"\\%_*", "<b id=injected>", "-1", "1e999"],
  ...["0000-01-01T00:00:00Z", "9999-12-31T23:59:59-23:59", "99999999999999999999h", ...PROTOTYPE_KEYS],
  "x".repeat(LONG_CHARS),
];

export const BAD_NUMBERS = [
  ...["0", "-0", "-1", "-2", "0.5", "5e-324", "2147483648", "9007199254740991", "9007199254740992"],
  ...["9223372036854775808", "1e308", "-1e308", "1e999"],
];

/** As JSON text, since several cannot be written from a value. */
const WRONG_TYPES = ["null", "true", "1", '"text"', "[]", "[null]", "{}", deepArray, deepObject];

type Path = (string | number)[];

function* fieldsOf(value: unknown, path: Path = []): Generator<[Path, unknown]> {
  yield [path, value];
  if (typeof value !== "object" || value === null) return;
  for (const [key, inner] of Object.entries(value))
    yield* fieldsOf(inner, [...path, Array.isArray(value) ? Number(key) : key]);
}

function replaced(whole: unknown, [key, ...rest]: Path, replacement: unknown): unknown {
  if (key === undefined) return replacement;
  const copy = structuredClone(whole) as Record<string | number, unknown>;
  copy[key] = replaced(copy[key], rest, replacement);
  return copy;
}

function replacementsFor(value: unknown): string[] {
  const json = JSON.stringify(value);
  if (typeof value === "number") return BAD_NUMBERS;
  if (typeof value === "string")
    return [...BAD_TEXTS, `${value}\0`, `${value}\udc00`, value.slice(0, -1)].map((text) =>
      JSON.stringify(text),
    );
  if (Array.isArray(value)) return [2, 300].map((times) => JSON.stringify(Array(times).fill(value[0])));
  if (typeof value !== "object" || value === null) return [];
  const rest = json === "{}" ? "}" : `,${json.slice(1)}`;
  return [
    ...[...PROTOTYPE_KEYS, "a\0b", "\ud800"].map((key) => `{${JSON.stringify(key)}:{"polluted":true}${rest}`),
    `{"extra":${deepArray}${rest}`,
  ];
}

/** `valid` with one field spoilt or left out, for every field at every depth. */
export function fieldMutations(valid: unknown): BadBody[] {
  return [...fieldsOf(valid)].flatMap(([path, value]) => {
    const name = path.join(".") || "the body";
    const template = JSON.stringify(replaced(valid, path, PLACEHOLDER));
    return [
      { what: `${name} left out`, body: JSON.stringify(replaced(valid, path, undefined)) ?? "" },
      ...[...WRONG_TYPES, ...replacementsFor(value)].map((json) => ({
        what: `${name} = ${json.slice(0, 40)}`,
        body: template.replace(`"${PLACEHOLDER}"`, () => json),
      })),
    ];
  });
}

/** Bodies that are wrong as a whole, or wrongly labelled. */
export function wholeBodyMutations(valid: string): BadBody[] {
  const labelled = (name: string, value: string): BadBody => ({
    what: `${name}: ${value}`,
    body: valid,
    headers: { [name]: value },
  });
  const refused: BadBody[] = [
    { what: "cut short", body: valid.slice(0, -1) },
    { what: "followed by other text", body: `${valid} x` },
    { what: "NULs", body: new Uint8Array(64) },
    { what: "not UTF-8", body: Buffer.from('{"name":"caf\xe9"}', "latin1") },
    { what: "UTF-16 with an odd byte", body: Buffer.from(`\ufeff${valid}`, "utf16le").subarray(0, -1) },
    { what: "never closed", body: "[".repeat(LONG_CHARS) },
    { what: "gzip cut short", body: gzipSync(valid).subarray(0, -5) },
    labelled("content-encoding", "gzip"),
    labelled("content-encoding", "br, nonsense"),
  ];
  const types = ["text/plain; charset=utf-7", "multipart/form-data", "application/xml", ";;"];
  return [
    ...refused.map((bad): BadBody => ({ ...bad, refused: true })),
    ...types.map((type) => labelled("content-type", type)),
    { what: "empty", body: "" },
    { what: "blank", body: " \r\n" },
  ];
}

/** Already escaped, for a path, a query string or a form. Node reads at most 16 KiB of a request's head. */
export const BAD_ESCAPED = [
  ...[...BAD_TEXTS, ...BAD_NUMBERS, "NaN", "0x10", "a/b", "ffffffff-ffff-4fff-bfff-ffffffffffff"]
    .filter((text) => !/\p{Cs}/u.test(text))
    .map((text) => encodeURIComponent(text.slice(0, 6000))),
  ...["%", "%zz", "%ff", "%ed%a0%80", "%c0%af"],
];
