import { createReadStream } from "node:fs";
import { NewerFormatError } from "../../shared/database/newer-format.ts";
import { detectEncoding, InvalidTextError, strictDecoder } from "../../shared/decode-text.ts";
import { errorCode } from "../../shared/error-message.ts";
import { FileError } from "../../shared/node/files.ts";
import { type AuditEntry, auditEntry } from "../../shared/protocol/audit.ts";
import { MAX_EVENT_BYTES } from "../../shared/protocol/limits.ts";
import { parseJson, validate } from "../../shared/protocol/validate.ts";
import {
  type AuditLog,
  EXPORT_FORMAT,
  EXPORT_VERSION,
  exportHeader,
  UnreadableLogError,
} from "./export-format.ts";

/** An event with every character escaped, and room for the other fields. */
const MAX_LINE_CHARS = 7 * MAX_EVENT_BYTES;

interface Line {
  number: number;
  text: string;
}

export async function openExport(path: string): Promise<AuditLog> {
  try {
    return await readExport(path === "-" ? process.stdin : createReadStream(path));
  } catch (error) {
    throw error instanceof UnreadableLogError ? error : new FileError(path, error);
  }
}

/** Streams an export as people keep it: a shell on Windows writes it as UTF-16 with CRLF. */
export async function readExport(chunks: AsyncIterable<Uint8Array>): Promise<AuditLog> {
  const lines = readLines(decodeChunks(chunks));
  const first = parseJson((await lines.next()).value?.text ?? "") as
    | { format?: unknown; version?: unknown }
    | undefined;
  if (first?.format !== EXPORT_FORMAT)
    throw new UnreadableLogError("The file does not begin with the header of an audit export.");
  if (Number(first.version) > EXPORT_VERSION)
    throw new NewerFormatError(Number(first.version), EXPORT_VERSION);
  const header = validate(exportHeader, first, "header");
  if (!header.ok) throw new UnreadableLogError(`The export's header is damaged: ${header.complaint}.`);

  async function* entries(): AsyncGenerator<AuditEntry> {
    for await (const { number, text } of lines) {
      const entry = auditEntry.safeParse(parseJson(text)).data;
      if (!entry) throw new UnreadableLogError(`Line ${number} is not an audit entry.`);
      yield entry;
    }
  }
  return { header: header.value, entries: entries() };
}

async function* decodeChunks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: ReturnType<typeof strictDecoder> | undefined;
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!decoder) start = Buffer.concat([start, chunk]);
    if (!decoder && start.length < 4) continue;
    const bytes = decoder ? chunk : start;
    decoder ??= strictDecoder(detectEncoding(start));
    // In pieces that end at a line feed, so that every line before a bad byte is still checked.
    for (let from = 0; from < bytes.length; ) {
      const to = bytes.indexOf(0x0a, from) + 1 || bytes.length;
      yield decoder.decode(bytes.subarray(from, to), { stream: true });
      from = to;
    }
  }
  yield decoder?.decode() ?? "";
}

async function* readLines(texts: AsyncIterable<string>): AsyncGenerator<Line> {
  let pending = "";
  let number = 1;
  let afterReturn = false;
  try {
    for await (const text of texts) {
      const parts = (afterReturn && text.startsWith("\n") ? text.slice(1) : text).split(/\r\n|\r|\n/);
      if (text !== "") afterReturn = text.endsWith("\r");
      const last = parts.pop() ?? "";
      for (const part of parts) {
        const line = (pending + part).trim();
        pending = "";
        if (line !== "") yield { number, text: line };
        number += 1;
      }
      pending += last;
      if (pending.length > MAX_LINE_CHARS)
        throw new UnreadableLogError(`Line ${number} is longer than any entry can be.`);
    }
  } catch (error) {
    const undecodable =
      error instanceof InvalidTextError || errorCode(error) === "ERR_ENCODING_INVALID_ENCODED_DATA";
    throw undecodable ? new UnreadableLogError(`Line ${number} is not valid UTF-8 or UTF-16 text.`) : error;
  }
  if (pending.trim() !== "") yield { number, text: pending.trim() };
}
