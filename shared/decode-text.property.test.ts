import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENCODINGS } from "../tests/support/encodings.ts";
import { check, textOf } from "../tests/support/property.ts";
import { decodeText, InvalidTextError, lineAt } from "./decode-text.ts";

const text = textOf([..."a{ é€😀\u0100\u0a0d\ufffd\r\n", "\r\n"]);
const linesIn = (text) => text.split(/\r\n|\r|\n/).length;

test("text that begins in ASCII reads the same in every encoding", () => {
  check(text, fc.constantFrom(...Object.keys(ENCODINGS)), (rest, name) => {
    expect(decodeText(ENCODINGS[name](`#${rest}`))).toBe(`#${rest}`);
  });
});

test("a byte that is not UTF-8 is refused with its line", () => {
  check(text, fc.constantFrom(0x80, 0xc0, 0xe9, 0xff), text, (before, byte, after) => {
    const bytes = Buffer.concat([Buffer.from(`#${before}`), Buffer.of(byte), Buffer.from(after)]);
    expect(() => decodeText(bytes)).toThrow(`line ${linesIn(before)} is not valid UTF-8`);
  });
});

test("any bytes are refused, or read without loss", () => {
  check(
    fc.array(fc.constantFrom(0, 0x41, 0xc3, 0xa9, 0xd8, 0xdc, 0xfe, 0xff), { maxLength: 6 }),
    (numbers) => {
      const bytes = Buffer.from(numbers);
      let read = "";
      try {
        read = decodeText(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidTextError);
        return expect(isUtf8(bytes) && !bytes.includes(0)).toBe(false);
      }
      expect(Object.values(ENCODINGS).map((encode) => encode(read))).toContainEqual(bytes);
    },
  );
});

test("lines are counted as splitting counts them", () => {
  check(text, text, (before, after) => {
    expect(lineAt(`${before}x${after}`, before.length)).toBe(linesIn(before));
  });
});
