import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../../tests/support/property.ts";
import { decodeBody } from "./charset.ts";
import { Uninspectable } from "./uninspectable.ts";

test("any bytes under any label are refused, or decode to text that encodes to the same bytes", () => {
  const piece = fc.constantFrom(
    [0],
    [0x7b],
    [0x7b, 0],
    [0xff, 0xfe],
    [0xfe, 0xff],
    [0xef, 0xbb, 0xbf],
    [0xc3, 0xa9],
    [0xd8],
    [0xe9],
  );
  const type = fc.constantFrom(
    "",
    "text/plain; charset=UTF-16",
    'a/b;charset="latin1"',
    "image/png",
    "a/b; charset=x",
  );
  check(fc.array(piece, { maxLength: 5 }), type, (pieces, contentType) => {
    const bytes = Buffer.from(pieces.flat());
    let decoded = null;
    try {
      decoded = decodeBody(bytes, contentType);
    } catch (error) {
      return expect(error).toBeInstanceOf(Uninspectable);
    }
    expect([decoded.encode(decoded.text), bytes]).toEqual([
      Buffer.from(pieces.flat()),
      Buffer.from(pieces.flat()),
    ]);
  });
});
