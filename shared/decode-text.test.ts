import { expect, test } from "vitest";
import { decodeText } from "./decode-text.ts";

const TEXT = "a é 日本 😀\n";

test.each(["", "\ufeff"])("UTF-8 and both orders of UTF-16 read alike (mark: %j)", (mark) => {
  const utf16 = () => Buffer.from(mark + TEXT, "utf16le");
  expect([Buffer.from(mark + TEXT), utf16(), utf16().swap16()].map(decodeText)).toEqual([TEXT, TEXT, TEXT]);
});

test("no bytes are no text", () => {
  expect(decodeText(new Uint8Array())).toBe("");
});

test.each([
  [Buffer.from("a\r\nb\rc\né!", "latin1"), "line 4 is not valid UTF-8"],
  [Buffer.from("a\né").subarray(0, -1), "line 2 is not valid UTF-8"],
  [Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), "UTF-32"],
])("bad bytes are refused, not replaced (%#)", (bytes, cause) => {
  expect(() => decodeText(bytes)).toThrow(cause);
});
