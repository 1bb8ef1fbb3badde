import type { Pacer } from "./pacer.ts";
import { FORM, JSON_FRACTION, JSON_NUMBER, JSON_STRING, PLAIN, type Spelling } from "./spelling.ts";
import { Uninspectable } from "./uninspectable.ts";

export const MAX_PIECES = 500_000;

/** A stretch of a text that the rules see as one value. Two pieces may be readings of the same stretch. */
export interface Piece {
  start: number;
  end: number;
  spelling: Spelling;
}

/** Python writes the last two. */
const JSON_FILLER = /[\s{}[\]:,]+|true|false|null|NaN|-?Infinity/y;
const JSON_NUMERAL = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?(?=\s*[,\]}])/y;
const BACKSLASH = 0x5c;

export function looksLikeJson(text: string): boolean {
  return /^\s*[{["]/.test(text);
}

/** JSON is known by its content, because `curl -d` and others label it as something else. */
export async function piecesOf(text: string, contentType: string, pacer: Pacer): Promise<Piece[]> {
  const json = looksLikeJson(text) ? await jsonPieces(text, pacer) : undefined;
  if (json) return json;
  const saysForm = /^\s*application\/x-www-form-urlencoded/i.test(contentType);
  if (saysForm && text.includes("=") && !/\s/.test(text.trimEnd())) return formPieces(text, pacer);
  // It may be JSON or a form to a parser more lenient than this one, so it is read those ways too.
  const spellings = [
    PLAIN,
    ...(text.includes("\\") ? [JSON_STRING] : []),
    ...(saysForm && /[%+]/.test(text) ? [FORM] : []),
  ];
  return spellings.map((spelling) => ({ start: 0, end: text.length, spelling }));
}

/**
 * Every key, string and number, or undefined when something else is there. Reading tokens and not a tree keeps
 * repeated keys, takes JSON Lines, and needs no limit on depth.
 */
export async function jsonPieces(text: string, pacer: Pacer): Promise<Piece[] | undefined> {
  const pieces: Piece[] = [];
  const endOf = (token: RegExp, start: number): number | undefined => {
    token.lastIndex = start;
    return token.test(text) ? token.lastIndex : undefined;
  };
  for (let at = 0; at < text.length; ) {
    if (pacer.due()) await pacer.rest();
    if (text[at] === '"') {
      const end = closingQuote(text, at);
      if (end < 0) return undefined;
      add(pieces, at + 1, end, JSON_STRING);
      at = end + 1;
      continue;
    }
    const numeralEnd = endOf(JSON_NUMERAL, at);
    if (numeralEnd)
      add(pieces, at, numeralEnd, /[.eE]/.test(text.slice(at, numeralEnd)) ? JSON_FRACTION : JSON_NUMBER);
    const end = numeralEnd ?? endOf(JSON_FILLER, at);
    if (!end) return undefined;
    at = end;
  }
  return pieces;
}

function closingQuote(text: string, openAt: number): number {
  for (let at = text.indexOf('"', openAt + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before -= 1;
    if ((at - before) % 2 === 1) return at;
  }
  return -1;
}

async function formPieces(text: string, pacer: Pacer): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (const { 0: field, index } of text.matchAll(/[^&]+/g)) {
    if (pacer.due()) await pacer.rest();
    const equalsAt = field.indexOf("=");
    add(pieces, index, index + equalsAt, FORM);
    add(pieces, index + equalsAt + 1, index + field.length, FORM);
  }
  return pieces;
}

function add(pieces: Piece[], start: number, end: number, spelling: Spelling): void {
  if (end > start && pieces.push({ start, end, spelling }) > MAX_PIECES)
    throw new Uninspectable("too_complex");
}
