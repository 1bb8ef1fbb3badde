import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkAsync } from "../../../tests/support/property.ts";
import { tokens } from "../headers.ts";
import { decompress } from "./decompress.ts";

const CODINGS = [
  ["GZip", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
];

test("any stack of codings is undone, and refused when it is cut short or more follows", async () => {
  const stack = fc.array(fc.constantFrom(...CODINGS), { minLength: 1, maxLength: 3 });
  await checkAsync(
    fc.string(),
    stack,
    fc.constantFrom(",", " , ", ",identity,"),
    async (text, codings, comma) => {
      const body = codings.reduce((bytes, [, compress]) => compress(bytes), Buffer.from(text));
      const header = codings.map(([name]) => name).join(codings.length < 3 ? comma : ",");
      const undo = (bytes) => decompress(bytes, tokens(header), 1000, () => undefined);
      expect(String(await undo(body))).toBe(text);
      for (const damaged of [body.subarray(0, -1), Buffer.concat([body, Buffer.from("more")])])
        if (damaged.length > 0) await expect(undo(damaged)).rejects.toMatchObject({ reason: "damaged" });
    },
  );
});
