export class InvalidTextError extends Error {}

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Without a byte-order mark, the zero half of the first ASCII character gives UTF-16 away. */
export function detectEncoding(start: Uint8Array): Encoding {
  const [first, second, third, fourth] = start;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  if ((littleEndian && third === 0 && fourth === 0) || (first === 0 && second === 0)) {
    throw new InvalidTextError("it is UTF-32 or binary data; save it as UTF-8 or UTF-16");
  }
  if (littleEndian) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return "utf-16be";
  return "utf-8";
}

export function strictDecoder(encoding: Encoding): InstanceType<typeof TextDecoder> {
  return new TextDecoder(encoding, { fatal: true, ignoreBOM: false });
}

const utf8 = strictDecoder("utf-8");

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Bytes that are neither are refused, not replaced. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  try {
    return (encoding === "utf-8" ? utf8 : strictDecoder(encoding)).decode(bytes);
  } catch {
    const line = firstInvalidLine(bytes, encoding);
    throw new InvalidTextError(`line ${line} is not valid ${encoding.toUpperCase()}; save it as UTF-8`);
  }
}

/** The decoder does not say where it stopped, so bisect for the longest start that still decodes. */
function firstInvalidLine(bytes: Uint8Array, encoding: Encoding): number {
  let validText = "";
  let low = 0;
  let high = bytes.length + 1;
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    try {
      validText = strictDecoder(encoding).decode(bytes.subarray(0, middle), { stream: true });
      low = middle;
    } catch {
      high = middle;
    }
  }
  return lineAt(validText, validText.length);
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let index = 0; index < offset; index++) {
    const code = text.charCodeAt(index);
    if (code === 0x0a || (code === 0x0d && text.charCodeAt(index + 1) !== 0x0a)) line += 1;
  }
  return line;
}
