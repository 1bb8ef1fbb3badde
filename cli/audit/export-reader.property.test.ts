import { Readable } from "node:stream";
import { text as readAll } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { generateSigningKey, loadSigner } from "../../shared/crypto/signing.ts";
import { NewerFormatError } from "../../shared/database/newer-format.ts";
import { EMPTY_CHAIN, entryHash, signCheckpoint } from "../../shared/protocol/audit-chain.ts";
import { ENCODINGS } from "../../tests/support/encodings.ts";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { jsonObjectText } from "../../tests/support/json-text.ts";
import { checkAsync, edited } from "../../tests/support/property.ts";
import { EXPORT_FORMAT, exportLines } from "./export-format.ts";
import { readExport } from "./export-reader.ts";
import { verifyLog } from "./verify.ts";

const OUTPOST_ID = "5d1c8a52-1b0e-4c53-9d0a-3f6a1f0e7b11";
const signer = await loadSigner(generateSigningKey());
const ignore = () => undefined;

async function exportOf(events) {
  const entries = [];
  for (const [index, event] of events.entries()) {
    const times = { queued_at: START_TIME, received_at: START_TIME };
    const entry = {
      seq: index + 1,
      event_id: `e${index}`,
      node_id: "n",
      source: "workload",
      ...times,
      event,
    };
    entries.push({ ...entry, hash: entryHash(OUTPOST_ID, (entries.at(-1) ?? EMPTY_CHAIN).hash, entry) });
  }
  const header = {
    format: EXPORT_FORMAT,
    version: 1,
    outpost_id: OUTPOST_ID,
    last_seq: entries.length,
    checkpoint: await signCheckpoint(signer, OUTPOST_ID, entries.at(-1), START_TIME),
    conflicts: [],
    signing_keys: [signer.publicKey],
  };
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
