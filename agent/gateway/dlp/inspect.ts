import type { DlpRule } from "../../../shared/protocol/bundle.ts";
import { type Decoded, decodeBody } from "./charset.ts";
import { type Section, sectionsOf, withPartLength } from "./multipart.ts";
import { Pacer } from "./pacer.ts";
import { MAX_PIECES, type Piece, piecesOf } from "./pieces.ts";
import { applyEdits, type Edit, editsOfText, merged } from "./redact.ts";
import type { Findings, Hit } from "./search.ts";
import { readSlowly } from "./spelling.ts";
import { Uninspectable } from "./uninspectable.ts";

export interface Verdict {
  matched: DlpRule[];
  /** Undefined when nothing was redacted. */
  redacted: { body: Buffer; count: number } | undefined;
  /** Why some of the body was not inspected. The rules were still applied to the rest. */
  skipped: Uninspectable | undefined;
}

interface Value {
  section: Section;
  decoded: Decoded;
  piece: Piece;
}

/** Applies the rules to a body that has been decompressed. */
export async function inspect(
  body: Buffer,
  contentType: string,
  rules: DlpRule[],
  search: (values: string[]) => Findings | Promise<Findings>,
): Promise<Verdict> {
  const pacer = new Pacer();
  const sections = sectionsOf(body, contentType);
  const values: Value[] = [];
  const texts: string[] = [];
  let skipped: Uninspectable | undefined;
  for (const section of sections) {
    if (section.kind === "delimiter" || section.bytes.length === 0) continue;
    try {
      if (section.kind === "encoded") throw new Uninspectable("unknown_encoding");
      const decoded = decodeBody(section.bytes, section.contentType);
      const pieces = await piecesOf(decoded.text, section.contentType, pacer);
      if (values.length + pieces.length > MAX_PIECES) throw new Uninspectable("too_complex");
      for (const piece of pieces) {
        if (pacer.due()) await pacer.rest();
        values.push({ section, decoded, piece });
        const written = decoded.text.slice(piece.start, piece.end);
        texts.push(piece.spelling.read(written) ?? (await readSlowly(piece.spelling, written, pacer)));
      }
    } catch (error) {
      if (!(error instanceof Uninspectable)) throw error;
      skipped ??= error;
    }
  }
  const { matched, hits, tooManyHits } = await search(texts);
  if (tooManyHits) skipped ??= new Uninspectable("too_complex");
  return {
    matched: rules.filter((_, index) => matched.includes(index)),
    redacted: hits.length > 0 ? await redact(sections, values, hits, rules, pacer) : undefined,
    skipped,
  };
}

async function redact(
  sections: Section[],
  values: Value[],
  hits: Hit[],
  rules: DlpRule[],
  pacer: Pacer,
): Promise<Verdict["redacted"]> {
  const byValue = new Map<Value, Edit[]>();
  for (const [rule, value, start, end] of hits) {
    if (pacer.due()) await pacer.rest();
    const edits = byValue.get(values[value] as Value) ?? [];
    edits.push({ start, end, replacement: (rules[rule] as DlpRule).replacement });
    byValue.set(values[value] as Value, edits);
  }
  const bySection = new Map<Section, { decoded: Decoded; edits: Edit[][] }>();
  for (const [{ section, decoded, piece }, edits] of byValue) {
    if (pacer.due()) await pacer.rest();
    const changes = bySection.get(section) ?? { decoded, edits: [] };
    changes.edits.push(await editsOfText(decoded.text, piece, edits, pacer));
    bySection.set(section, changes);
  }
  const output: Buffer[] = [];
  let count = 0;
  for (const section of sections) {
    const changes = bySection.get(section);
    const edits = merged(changes?.edits.flat() ?? []);
    const bytes = changes?.decoded.encode(applyEdits(changes.decoded.text, edits)) ?? section.bytes;
    if (changes && section.kind === "part") output.push(withPartLength(output.pop() as Buffer, bytes.length));
    output.push(bytes);
    count += edits.length;
  }
  return { body: Buffer.concat(output), count };
}
