import type { DlpRule } from "../../../shared/protocol/bundle.ts";
import { type Decoded, decodeBody } from "./charset.ts";
import { editsOfValues } from "./layers.ts";
import { type Section, sectionsOf, withPartLength } from "./multipart.ts";
import { Pacer } from "./pacer.ts";
import { piecesOf } from "./pieces.ts";
import { applyEdits, type Edit, merged } from "./redact.ts";
import type { Findings, Hit } from "./search.ts";
import { Uninspectable } from "./uninspectable.ts";
import { searchedText, type Value, ValueReader } from "./values.ts";

export interface Verdict {
  matched: DlpRule[];
  /** Undefined when nothing was redacted. */
  redacted: { body: Buffer; count: number } | undefined;
  /** Why some of the body was not inspected. The rules were still applied to the rest. */
  skipped: Uninspectable | undefined;
}

interface Reading {
  decoded: Decoded;
  outermost: Value[];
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
  const reader = new ValueReader(pacer);
  const readings = new Map<Section, Reading>();
  let skipped: Uninspectable | undefined;
  for (const section of sections) {
    if (section.kind === "delimiter" || section.bytes.length === 0) continue;
    try {
      if (section.kind === "encoded") throw new Uninspectable("unknown_encoding");
      const decoded = decodeBody(section.bytes, section.contentType);
      const pieces = await piecesOf(decoded.text, section.contentType, pacer);
      readings.set(section, { decoded, outermost: await reader.read(decoded.text, pieces) });
    } catch (error) {
      if (!(error instanceof Uninspectable)) throw error;
      skipped ??= error;
    }
  }
  const { values } = reader;
  skipped ??= reader.skipped;
  const { matched, hits, tooManyHits } = await search(values.map(searchedText));
  if (tooManyHits) skipped ??= new Uninspectable("too_complex");
  return {
    matched: rules.filter((_, index) => matched.includes(index)),
    redacted: hits.length > 0 ? await redact(sections, readings, values, hits, rules, pacer) : undefined,
    skipped,
  };
}

async function redact(
  sections: Section[],
  readings: Map<Section, Reading>,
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
  const output: Buffer[] = [];
  let count = 0;
  for (const section of sections) {
    const reading = readings.get(section);
    const edits = reading
      ? merged(await editsOfValues(reading.decoded.text, reading.outermost, byValue, pacer))
      : [];
    const changed =
      edits.length > 0 ? reading?.decoded.encode(applyEdits(reading.decoded.text, edits)) : undefined;
    if (changed && section.kind === "part")
      output.push(withPartLength(output.pop() as Buffer, changed.length));
    output.push(changed ?? section.bytes);
    count += edits.length;
  }
  return count > 0 ? { body: Buffer.concat(output), count } : undefined;
}
