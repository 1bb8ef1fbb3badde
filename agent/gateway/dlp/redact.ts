import type { Pacer } from "./pacer.ts";
import type { Piece } from "./pieces.ts";
import { JSON_NUMBER } from "./spelling.ts";

export interface Edit {
  start: number;
  end: number;
  replacement: string;
}

/** Turns edits of a piece's value into edits of the text that it was read from. */
export async function editsOfText(text: string, piece: Piece, edits: Edit[], pacer: Pacer): Promise<Edit[]> {
  const { start, end, spelling } = piece;
  const written = text.slice(start, end);
  const ordered = merged(edits);
  if (spelling === JSON_NUMBER)
    return [{ start, end, replacement: JSON.stringify(applyEdits(written, ordered)) }];

  const { escapes } = spelling;
  const found = escapes && written.matchAll(escapes.pattern);
  let next = found?.next().value;
  // How much longer the written form is than the value, up to `next`.
  let extra = 0;
  const offsets: number[] = [];
  for (const offset of ordered.flatMap((edit) => [edit.start, edit.end])) {
    if (pacer.due()) await pacer.rest();
    while (escapes && next && next.index - extra < offset) {
      if (pacer.due()) await pacer.rest();
      extra += next[0].length - escapes.read(next[0]).length;
      next = found?.next().value;
    }
    offsets.push(start + offset + extra);
  }
  return ordered.map(({ replacement }, index) => ({
    start: offsets[2 * index] as number,
    end: offsets[2 * index + 1] as number,
    replacement: spelling.write(replacement),
  }));
}

/** In order, with overlapping edits made one, so that no part of any match survives. The first gives the replacement. */
export function merged(edits: Edit[]): Edit[] {
  const result: Edit[] = [];
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && edit.start < last.end) last.end = Math.max(last.end, edit.end);
    else result.push({ ...edit });
  }
  return result;
}

/** `edits` must have been merged. */
export function applyEdits(text: string, edits: Edit[]): string {
  let result = "";
  let at = 0;
  for (const { start, end, replacement } of edits) {
    result += text.slice(at, start) + replacement;
    at = end;
  }
  return result + text.slice(at);
}
