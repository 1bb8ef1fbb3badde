import { Readable } from "node:stream";
import { text as readAll } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { generateSigningKey, loadSigner } from "../../shared/crypto/signing.ts";
import { NewerFormatError } from "../../shared/database/newer-format.ts";
import { ENCODINGS } from "../../tests/support/encodings.ts";
import { jsonObjectText } from "../../tests/support/json-text.ts";
import { checkAsync, edited } from "../../tests/support/property.ts";
import { signedExport } from "../../tests/support/signed-log.ts";
import { exportLines } from "./export-format.ts";
import { readExport } from "./export-reader.ts";
import { verifyLog } from "./verify.ts";

const signer = await loadSigner(generateSigningKey());
const ignore = () => undefined;

async function exportOf(events) {
  const { header, entries } = await signedExport(events, signer);
  return { header, entries, text: await readAll(exportLines({ header, entries }, ignore)) };
}

async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function read(bytes, size = bytes.length) {
  const { header, entries } = await readExport(inChunks(bytes, size));
  return { header, entries: await Readable.from(entries).toArray() };
}

test("an export is read back in any encoding, with any line ends, wherever its chunks break", async () => {
  const events = fc.array(jsonObjectText, { minLength: 1, maxLength: 3 });
  const [encoding, end] = [
    fc.constantFrom(...Object.keys(ENCODINGS)),
    fc.constantFrom("\n", "\r\n", "\r", "\n\n"),
  ];
  await checkAsync(
    events,
    encoding,
    end,
    fc.integer({ min: 3, max: 500 }),
    async (events, encoding, end, size) => {
      const { text, ...log } = await exportOf(events);
      expect(await read(ENCODINGS[encoding](text.replaceAll("\n", end)), size)).toEqual(log);
    },
  );
});

test("a damaged or shortened export fails to verify with a reason, or holds the same entries", async () => {
  const { text, entries } = await exportOf(['{"a":"é\\n"}', '{"b":\n2}']);
  const cut = fc.nat(text.length).map((length) => text.slice(0, length));
  const trusted = { keys: [signer.publicKey], checkpoints: [] };
  await checkAsync(fc.oneof(cut, edited(fc.constant(text), '{}[]",:\\\n\0 01e')), async (damaged) => {
    const bytes = Buffer.from(damaged);
    const result = await verifyLog(() => readExport(inChunks(bytes, 100)), trusted, ignore).catch(
      (error) => error,
    );
    if (result instanceof Error) expect(result).toBeInstanceOf(NewerFormatError);
    else if (result.verified) expect((await read(bytes)).entries).toEqual(entries);
    else expect(result.reason).toMatch(/\w/);
  });
});
