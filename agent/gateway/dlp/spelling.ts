import type { Pacer } from "./pacer.ts";

/** How a value is written in a body: which escapes it may hold, and how to write text into it. */
export interface Spelling {
  /** Absent where every character stands for itself. `pattern` is global. */
  escapes?: { pattern: RegExp; read(written: string): string };
  /** The value, if it can be had in one quick step. Otherwise it takes `readSlowly`. */
  read(written: string): string | undefined;
  write(text: string): string;
}

export const PLAIN: Spelling = { read: (written) => written, write: (text) => text };

const SHORT_ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

export const JSON_STRING: Spelling = {
  escapes: {
    pattern: /\\(?:u[\da-fA-F]{4}|["\\/bfnrt])/g,
    read(written) {
      if (written.length > 2) return String.fromCharCode(Number.parseInt(written.slice(2), 16));
      return SHORT_ESCAPES[written.slice(1)] ?? written.slice(1);
    },
  },
  read(written) {
    if (!written.includes("\\")) return written;
    // A short value is as quick to read by hand, and a body of many broken ones must not cost an exception each.
    if (written.length < 1000) return undefined;
    try {
      return JSON.parse(`"${written}"`);
    } catch {
      // Lenient parsers take a raw line break or an unknown escape, and still decode the rest.
      return undefined;
    }
  },
  write: (text) => JSON.stringify(text).slice(1, -1),
};

/** A number has no escapes. Once redacted it is no number, so it gains quotes. */
export const JSON_NUMBER: Spelling = { read: PLAIN.read, write: JSON_STRING.write };

/** A number with a fraction or an exponent. It is a measure and no identifier, so the rules do not see it. */
export const JSON_FRACTION: Spelling = { ...JSON_NUMBER };

export const FORM: Spelling = {
  escapes: {
    // One character at a time: a whole UTF-8 sequence, or else a lone byte.
    pattern:
      /\+|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-4](?:%[89ab][\da-f]){3}|%[\da-f]{2}/gi,
    read(written) {
      if (written === "+") return " ";
      if (written.length === 3) return String.fromCharCode(Number.parseInt(written.slice(1), 16));
      return Buffer.from(written.replaceAll("%", ""), "hex").toString();
    },
  },
  read: (written) => (/[%+]/.test(written) ? undefined : written),
  write: encodeURIComponent,
};

/** Decodes one escape at a time, and leaves alone whatever is not one. */
export async function readSlowly({ escapes }: Spelling, written: string, pacer: Pacer): Promise<string> {
  if (!escapes) return written;
  let value = "";
  let batch: string[] = [];
  let at = 0;
  for (const { 0: found, index } of written.matchAll(escapes.pattern)) {
    batch.push(written.slice(at, index), escapes.read(found));
    at = index + found.length;
    if (!pacer.due()) continue;
    // Joined as it goes, since millions of tiny strings would take far more memory than their text.
    value += batch.join("");
    batch = [];
    await pacer.rest();
  }
  return value + batch.join("") + written.slice(at);
}
