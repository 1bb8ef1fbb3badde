import type { Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { ApiError } from "../../../shared/protocol/errors.ts";
import { Uninspectable } from "./uninspectable.ts";

const MAX_CODINGS = 3;

function decoderFor(coding: string, bytes: Buffer): Transform {
  if (coding === "gzip" || coding === "x-gzip") return createGunzip();
  if (coding === "br") return createBrotliDecompress();
  if (coding !== "deflate") throw new Uninspectable("unknown_encoding");
  // Some clients leave out the zlib wrapper that the standard asks for.
  const wrapped = bytes.length >= 2 && bytes.readUInt8(0) % 16 === 8 && bytes.readUInt16BE(0) % 31 === 0;
  return wrapped ? createInflate() : createInflateRaw();
}

/** Undoes `codings`, off the event loop. `hold` is told of each piece before it is kept, and may throw. */
export async function decompress(
  body: Buffer,
  codings: string[],
  maxBytes: number,
  hold: (bytes: number) => void,
): Promise<Buffer> {
  if (codings.length > MAX_CODINGS) throw new Uninspectable("unknown_encoding");
  let bytes = body;
  for (const coding of codings.toReversed()) {
    if (coding === "identity") continue;
    const decoder = decoderFor(coding, bytes) as Transform & { bytesWritten: number };
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of decoder.end(bytes)) {
        size += chunk.length;
        if (size > maxBytes) throw new Uninspectable("too_large", maxBytes);
        hold(chunk.length);
        chunks.push(chunk);
      }
    } catch (error) {
      throw error instanceof ApiError ? error : new Uninspectable("damaged");
    }
    // zlib ignores whatever follows the stream, and that would be forwarded unread.
    if (decoder.bytesWritten < bytes.length) throw new Uninspectable("damaged");
    bytes = Buffer.concat(chunks);
  }
  return bytes;
}
