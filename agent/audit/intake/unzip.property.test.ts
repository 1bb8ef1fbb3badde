import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ApiError } from "../../../shared/protocol/errors.ts";
import { checkAsync } from "../../../tests/support/property.ts";
import { unzipIfNeeded } from "./unzip.ts";

const members = fc.array(fc.string({ minLength: 1 }), { minLength: 1, maxLength: 3 });
const zipped = (texts) => Buffer.concat(texts.map((text) => gzipSync(text)));

test("joined gzip files are read whole up to the limit, and refused one byte past it", async () => {
  await checkAsync(members, async (texts) => {
    const whole = `{${texts.join("")}`;
    const bytes = zipped(["{", ...texts]);
    expect(String(await unzipIfNeeded(bytes, undefined, whole.length))).toBe(whole);
    await expect(unzipIfNeeded(bytes, "gzip", whole.length - 1)).rejects.toMatchObject({ status: 413 });
  });
});

test("with one byte changed, gzip is refused or loses nothing", async () => {
  await checkAsync(members, fc.nat(), fc.nat(255), async (texts, at, byte) => {
    const bytes = zipped(texts);
    bytes[at % bytes.length] = byte;
    const read = await unzipIfNeeded(bytes, "gzip", 10_000).then(String, (error) => error);
    expect(read).toEqual(typeof read === "string" ? texts.join("") : expect.any(ApiError));
  });
});
