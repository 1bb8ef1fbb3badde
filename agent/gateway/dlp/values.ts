import type { Pacer } from "./pacer.ts";
import { jsonPieces, looksLikeJson, MAX_PIECES, type Piece } from "./pieces.ts";
import { applyEdits, type Edit, editsOfText, merged } from "./redact.ts";
import { JSON_FRACTION, JSON_STRING, PLAIN, readSlowly } from "./spelling.ts";
import { Uninspectable } from "./uninspectable.ts";

/** Layers of JSON inside a body's own values. A tool result that quotes an API's answer has two. */
const MAX_INNER_LAYERS = 4;
/** As in a code fence. A quote alone is no sign, since prose has them too. */
const JSON_WITHIN = /[{[]\s*"/;

/** What the rules see of a piece. */
export interface Value {
  piece: Piece;
  text: string;
  /** Where inner layers have fractions in `text`. */
  fractions: Edit[];
  /** The values read out of `text`, in order, when that is itself JSON. */
  inner: Value[] | undefined;
  /** `text` with its escapes decoded once more, when it may hold JSON that is broken or among other text. */
  reread: Value | undefined;
}

/** JSON is searched whole too, for rules that span a key and its value. Blanks hide its fractions and keep every offset. */
export function searchedText({ text, fractions }: Value): string {
  return applyEdits(
    text,
    fractions.map(({ start, end }) => ({ start, end, replacement: " ".repeat(end - start) })),
  );
}

/** Reads the values of one body, through every layer. */
export class ValueReader {
  readonly values: Value[] = [];
  /** Set when a limit left an inner layer unread. Its text is still a value. */
  skipped: Uninspectable | undefined;
  readonly #pacer: Pacer;

  constructor(pacer: Pacer) {
    this.#pacer = pacer;
  }

  async read(source: string, pieces: Piece[], layer = 0): Promise<Value[]> {
    if (this.values.length + pieces.length > MAX_PIECES) throw new Uninspectable("too_complex");
    const found: Value[] = [];
    for (const piece of pieces) {
      if (this.#pacer.due()) await this.#pacer.rest();
      if (piece.spelling === JSON_FRACTION) continue;
      const written = source.slice(piece.start, piece.end);
      const text = piece.spelling.read(written) ?? (await readSlowly(piece.spelling, written, this.#pacer));
      const value = { piece, text, fractions: [], inner: undefined, reread: undefined };
      this.values.push(value);
      found.push(value);
    }
    for (const value of found) {
      if (this.#pacer.due()) await this.#pacer.rest();
      if (value.piece.spelling === PLAIN || !(looksLikeJson(value.text) || JSON_WITHIN.test(value.text)))
        continue;
      try {
        await this.#open(value, layer + 1);
      } catch (error) {
        if (!(error instanceof Uninspectable)) throw error;
        this.skipped ??= error;
      }
    }
    return found;
  }

  async #open(value: Value, layer: number): Promise<void> {
    const { text } = value;
    const pieces = looksLikeJson(text) ? await jsonPieces(text, this.#pacer) : undefined;
    if (pieces) {
      if (layer > MAX_INNER_LAYERS) throw new Uninspectable("too_complex");
      value.inner = await this.read(text, pieces, layer);
      const fractions = pieces
        .filter(({ spelling }) => spelling === JSON_FRACTION)
        .map(({ start, end }) => ({ start, end, replacement: "" }));
      const deeper: Edit[][] = [];
      for (const held of value.inner)
        if (held.fractions.length > 0)
          deeper.push(await editsOfText(text, held.piece, held.fractions, this.#pacer));
      value.fractions = merged(fractions.concat(deeper.flat()));
    } else if (layer <= MAX_INNER_LAYERS && /\\["\\/bfnrtu]/.test(text)) {
      [value.reread] = await this.read(text, [{ start: 0, end: text.length, spelling: JSON_STRING }], layer);
    }
  }
}
