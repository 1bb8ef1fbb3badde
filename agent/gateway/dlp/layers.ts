import type { Pacer } from "./pacer.ts";
import { type Edit, editsOfText, merged } from "./redact.ts";
import type { Value } from "./values.ts";

/**
 * The edits of `source` that redact `values` and all that they hold. JSON is only ever edited within its innermost
 * keys and values, and the replacement is escaped once for each layer on the way out, so every layer stays valid.
 */
export async function editsOfValues(
  source: string,
  values: Value[],
  matches: Map<Value, Edit[]>,
  pacer: Pacer,
  handedDown?: Map<Value, Edit[]>,
): Promise<Edit[]> {
  const result: Edit[][] = [];
  for (const value of values) {
    if (pacer.due()) await pacer.rest();
    const { text, inner, reread, piece } = value;
    const own = matches.get(value) ?? [];
    const given = handedDown?.get(value) ?? [];
    let edits = own.concat(given);
    if (inner) {
      // A match within one inner value was made on its escapes, and the decoded reading knows better.
      const spanning = own.filter(({ start, end }) => {
        const holder = inner[firstEndingAfter(inner, start)]?.piece;
        return !(holder && holder.start <= start && end <= holder.end);
      });
      const shares = await shareOut(text, inner, merged(spanning.concat(given)), pacer);
      edits = await editsOfValues(text, inner, matches, pacer, shares);
    } else if (reread) {
      edits = edits.concat(await editsOfValues(text, [reread], matches, pacer));
    }
    if (edits.length > 0) result.push(await editsOfText(source, piece, edits, pacer));
  }
  return result.flat();
}

function firstEndingAfter(values: Value[], offset: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((values[middle] as Value).piece.end > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Gives each value the parts of the merged `edits` that cover it, as edits of its own text. */
async function shareOut(
  source: string,
  values: Value[],
  edits: Edit[],
  pacer: Pacer,
): Promise<Map<Value, Edit[]>> {
  const shares = new Map<Value, Edit[]>();
  for (const { start, end, replacement } of edits) {
    for (let index = firstEndingAfter(values, start); index < values.length; index++) {
      if (pacer.due()) await pacer.rest();
      const value = values[index] as Value;
      const { start: from, end: to } = value.piece;
      if (from >= end) break;
      const share = shares.get(value) ?? [];
      share.push({ start: Math.max(start, from) - from, end: Math.min(end, to) - from, replacement });
      shares.set(value, share);
    }
  }
  for (const [{ piece }, share] of shares) {
    const { escapes } = piece.spelling;
    if (!escapes) continue;
    const found = source.slice(piece.start, piece.end).matchAll(escapes.pattern);
    let next = found.next().value;
    let [extra, passed] = [0, 0];
    for (const edit of share) {
      for (const side of ["start", "end"] as const) {
        if (pacer.due()) await pacer.rest();
        while (next && next.index < edit[side]) {
          if (pacer.due()) await pacer.rest();
          extra += next[0].length - escapes.read(next[0]).length;
          passed = next.index + next[0].length;
          next = found.next().value;
        }
        // An offset inside an escape moves to its end.
        edit[side] = Math.max(edit[side], passed) - extra;
      }
    }
  }
  return shares;
}
