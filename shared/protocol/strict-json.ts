import { lineAt } from "../decode-text.ts";
import { syntaxErrorOffset } from "../http/body.ts";
import { printable } from "../printable.ts";
import type { Validated } from "./validate.ts";

const KEY_OR_BRACE = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g;

/** For what a person wrote: `JSON.parse` alone would drop the first of two equal keys without a word. */
export function parseStrictJson(text: string): Validated<unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const offset = syntaxErrorOffset(error);
    return {
      ok: false,
      complaint: `not valid JSON${offset === undefined ? "" : ` at line ${lineAt(text, offset)}`}`,
    };
  }
  const openObjects: Set<string>[] = [];
  for (const { 0: token, 1: quoted = "", 2: colon, index } of text.matchAll(KEY_OR_BRACE)) {
    if (token === "{") openObjects.push(new Set());
    if (token === "}") openObjects.pop();
    if (!colon) continue;
    const key: string = JSON.parse(quoted);
    if (openObjects.at(-1)?.has(key)) {
      return {
        ok: false,
        complaint: `the key "${printable(key, 100)}" is repeated at line ${lineAt(text, index)}`,
      };
    }
    openObjects.at(-1)?.add(key);
  }
  return { ok: true, value };
}
