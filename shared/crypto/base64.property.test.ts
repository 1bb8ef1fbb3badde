import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../../tests/support/property.ts";
import { fromBase64, toBase64 } from "./base64.ts";

const bytes = fc.uint8Array({ maxLength: 100, size: "max" });

test("bytes come back from plain, URL-safe and PEM base64", () => {
  check(bytes, fc.constantFrom("\n", "\r\n", "\\n", " "), (original, end) => {
    const plain = Buffer.from(original).toString("base64");
    const pem = [
      "-----BEGIN PUBLIC KEY-----",
      ...(plain.match(/.{1,64}/g) ?? []),
      "-----END PUBLIC KEY-----",
    ];
    expect(toBase64(original)).toBe(plain);
    for (const text of [plain, Buffer.from(original).toString("base64url"), pem.join(end)])
      expect(fromBase64(text)).toEqual(original);
  });
});

test("damaged base64 is refused or read as Node reads it, and a foreign character is never skipped", () => {
  check(edited(bytes.map(toBase64), "A=-_ !é"), (text) => {
    const read = fromBase64(text);
    expect(read).toEqual(
      read && !/[!é]/.test(text) ? new Uint8Array(Buffer.from(text, "base64")) : undefined,
    );
  });
});
