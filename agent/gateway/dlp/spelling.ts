/** How a value is written in a body: which escapes it may hold, and how to write text into it. */
export interface Spelling {
  /** Global. Absent where every character stands for itself. */
  escapes?: RegExp;
  read(written: string): string;
  write(text: string): string;
}

export const PLAIN: Spelling = { read: (written) => written, write: (text) => text };

const JSON_ESCAPE = /\\(?:u[\da-fA-F]{4}|["\\/bfnrt])/g;

export const JSON_STRING: Spelling = {
  escapes: JSON_ESCAPE,
  read(written) {
    if (!written.includes("\\")) return written;
    try {
      return JSON.parse(`"${written}"`);
    } catch {
      // Lenient parsers take a raw line break or an unknown escape, and still decode the rest.
      return written.replace(JSON_ESCAPE, readJsonEscape);
    }
  },
  write: (text) => JSON.stringify(text).slice(1, -1),
};

const SHORT_ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

function readJsonEscape(written: string): string {
  if (written.length > 2) return String.fromCharCode(Number.parseInt(written.slice(2), 16));
  return SHORT_ESCAPES[written.slice(1)] ?? written.slice(1);
}

/** A number has no escapes. Once redacted it is no number, so it gains quotes. */
export const JSON_NUMBER: Spelling = { read: PLAIN.read, write: JSON_STRING.write };

/** One character at a time: a whole UTF-8 sequence, or else a lone byte. */
const FORM_ESCAPE =
  /\+|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-4](?:%[89ab][\da-f]){3}|%[\da-f]{2}/gi;

export const FORM: Spelling = {
  escapes: FORM_ESCAPE,
  read(written) {
    try {
      return decodeURIComponent(written.split("+").join(" "));
    } catch {
      return written.replace(FORM_ESCAPE, readFormEscape);
    }
  },
  write: encodeURIComponent,
};

function readFormEscape(written: string): string {
  if (written === "+") return " ";
  if (written.length === 3) return String.fromCharCode(Number.parseInt(written.slice(1), 16));
  return Buffer.from(written.replaceAll("%", ""), "hex").toString();
}
