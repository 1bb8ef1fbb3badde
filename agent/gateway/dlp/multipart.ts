import { Uninspectable } from "./uninspectable.ts";

const MAX_PARTS = 1000;
const MAX_HEAD_BYTES = 16_384;

/** A stretch of a body. Joined in order, a body's sections are the body. */
export interface Section {
  bytes: Buffer;
  /** A delimiter only repeats the Content-Type header. An encoded part cannot be read. */
  kind: "text" | "part" | "encoded" | "delimiter";
  contentType: string;
}

/** Nothing but the delimiters is left out, so a malformed body is inspected as fully as a sound one. */
export function sectionsOf(body: Buffer, contentType: string): Section[] {
  const [, quoted, bare] = /^\s*multipart\/.*?;\s*boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  if (boundary === undefined) return [{ bytes: body, kind: "text", contentType }];
  const delimiter = Buffer.from(`\r\n--${boundary}`, "latin1");
  const opening = delimiter.subarray(2);
  let start = body.subarray(0, opening.length).equals(opening) ? opening.length : 0;
  const sections: Section[] = [{ bytes: body.subarray(0, start), kind: "delimiter", contentType: "" }];
  for (let parts = 0; parts <= MAX_PARTS; parts++) {
    const end = body.indexOf(delimiter, start);
    sections.push(...splitPart(body.subarray(start, end < 0 ? body.length : end)));
    if (end < 0) return sections;
    sections.push({ bytes: delimiter, kind: "delimiter", contentType: "" });
    start = end + delimiter.length;
  }
  throw new Uninspectable("too_complex");
}

function splitPart(part: Buffer): Section[] {
  const blankAt = part.subarray(0, MAX_HEAD_BYTES).indexOf("\r\n\r\n");
  const head = part.subarray(0, blankAt < 0 ? MAX_HEAD_BYTES : blankAt + 4);
  const fields = head.toString("latin1");
  const contentType = /^content-type:(.*)/im.exec(fields)?.[1] ?? "";
  const encoded =
    /^content-(?:transfer-)?encoding:(?![ \t]*(?:[78]bit|binary|identity)\b)/im.test(fields) ||
    /^\s*multipart\//i.test(contentType);
  if (blankAt < 0) return [{ bytes: part, kind: encoded ? "encoded" : "text", contentType: "" }];
  return [
    { bytes: head, kind: "text", contentType: "" },
    { bytes: part.subarray(head.length), kind: encoded ? "encoded" : "part", contentType },
  ];
}

/** Some clients give each part a length of its own. */
export function withPartLength(head: Buffer, length: number): Buffer {
  const fields = head.toString("latin1").replace(/^(content-length:[ \t]*)\d+/im, (_, name) => name + length);
  return Buffer.from(fields, "latin1");
}
