export function toBase64(data: ArrayBuffer | Uint8Array): string {
  return btoa(Array.from(new Uint8Array(data), (byte) => String.fromCharCode(byte)).join(""));
}

/** Takes plain or URL-safe base64, or one PEM block, so that a key works in whichever form it was saved. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> | undefined {
  const digits = text.replace(/-----[A-Z ]+-----|\\n|\s/g, "");
  try {
    return Uint8Array.from(atob(digits.replaceAll("-", "+").replaceAll("_", "/")), (char) =>
      char.charCodeAt(0),
    );
  } catch {
    return undefined;
  }
}
