import { isUtf8 } from "node:buffer";
import { detectEncoding } from "../../../shared/decode-text.ts";
import { Uninspectable } from "./uninspectable.ts";

/** Text that `encode` turns back into the very bytes it came from, a byte-order mark included. */
export interface Decoded {
  text: string;
  encode(text: string): Buffer;
}

const LATIN = /^(?:iso-?8859-1|latin-?1|windows-1252|cp1252)$/;
const READABLE = /^(?:utf-?8|utf-?16(?:le|be)?|(?:us-)?ascii|)$/;
/** Not `application/octet-stream`, which is what clients call any file that they do not know, a CSV included. */
const BINARY_TYPE =
  /^\s*(?:(?:image|audio|video|font|model)\/(?![^;]*\+xml)|application\/(?:x-)?(?:pdf|zip|gzip|zstd|bzip2|xz|tar|ogg|wasm|cbor|msgpack|protobuf|grpc)\b)/i;

/** The bytes decide, since clients often declare a charset that they do not use. */
export function decodeBody(bytes: Buffer, contentType: string): Decoded {
  const declared = /;\s*charset\s*=\s*"?([^\s";]*)/i.exec(contentType)?.[1]?.toLowerCase() ?? "";
  if (!READABLE.test(declared) && !LATIN.test(declared)) throw new Uninspectable("unknown_encoding");
  const saysUtf16 = declared.includes("16");
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-8") return decodeUtf16(bytes, encoding === "utf-16be", saysUtf16);
  if (saysUtf16) throw new Uninspectable("unknown_encoding");
  if (bytes.includes(0)) throw new Uninspectable("binary");
  if (isUtf8(bytes)) return { text: bytes.toString(), encode: (text) => Buffer.from(text) };
  if (!LATIN.test(declared) && BINARY_TYPE.test(contentType)) throw new Uninspectable("binary");
  // Latin-1 keeps every byte, and shows the rules the ASCII of any similar charset.
  return {
    text: bytes.toString("latin1"),
    encode: (text) => Buffer.from(text.replace(/[\u0100-\u{10ffff}]/gu, "?"), "latin1"),
  };
}

function encodingOf(bytes: Buffer): ReturnType<typeof detectEncoding> {
  try {
    return detectEncoding(bytes);
  } catch {
    throw new Uninspectable("binary");
  }
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean, declared: boolean): Decoded {
  if (bytes.length % 2 !== 0) throw new Uninspectable("binary");
  const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
  // Almost any bytes read as UTF-16, so one zero is not proof enough: it takes a mark, a declaration or JSON.
  if (!(declared || text.startsWith("\ufeff") || isShapedLikeJson(text)) || text.includes("\0"))
    throw new Uninspectable("binary");
  return {
    text,
    encode: (changed) =>
      bigEndian ? Buffer.from(changed, "utf16le").swap16() : Buffer.from(changed, "utf16le"),
  };
}

/** At both ends: one stray zero before UTF-8 JSON also gives an opening bracket, and then nothing that a rule matches. */
function isShapedLikeJson(text: string): boolean {
  return /^\s*(?:[{[][\s -~]|")/.test(text) && /[}\]"]/.test(text.trimEnd().slice(-1));
}
