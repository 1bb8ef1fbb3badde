import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { generateSigningKey, loadSigner } from "../../shared/crypto/signing.ts";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { signedExport } from "../../tests/support/signed-log.ts";
import { readExport } from "./export-reader.ts";
import { verifyLog } from "./verify.ts";

const [portalKey, otherKey] = [
  await loadSigner(generateSigningKey()),
  await loadSigner(generateSigningKey()),
];
const EVENTS = ['{"n":1}', '{"n":\n2}', '{"n":"é😀\ufffd"}', '{"n":4}', '{"n":5}'];

async function signedLog(events = EVENTS, signer = portalKey) {
  const { header, entries } = await signedExport(events, signer);
  return [header, ...entries];
}

const toText = (lines) => lines.map((line) => `${JSON.stringify(line)}\n`).join("");
const utf16 = (text) => Buffer.from(text, "utf16le");

/** Three bytes at a time, so that characters and line ends are split. */
function verify(file, checkpoints = []) {
  const bytes = Buffer.from(Array.isArray(file) ? toText(file) : file);
  const chunks = Array.from({ length: Math.ceil(bytes.length / 3) }, (_, n) =>
    bytes.subarray(3 * n, 3 * n + 3),
  );
  return verifyLog(
    () => readExport(Readable.from(chunks)),
    { keys: [portalKey.publicKey], checkpoints },
    () => undefined,
  );
}

test.each([
  ["as written", (text) => text],
  ["with no final line feed", (text) => text.trim()],
  ["with a byte-order mark and blank lines", (text) => `\ufeff\n${text.replaceAll("\n", " \n\n")}`],
  ["with CR alone", (text) => text.replaceAll("\n", "\r")],
  ["as PowerShell writes it", (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["in UTF-16BE", (text) => utf16(text).swap16()],
])("an export %s verifies", async (_, save) => {
  expect(await verify(save(toText(await signedLog())))).toMatchObject({ verified: true, entries: 5 });
});

test.each(["event", "event_id", "node_id", "source", "queued_at", "received_at", "hash"])(
  "an edit of %s is named",
  async (field) => {
    const log = await signedLog();
    log[3][field] += " ";
    expect(await verify(log)).toMatchObject({ verified: false, first_bad_seq: 3 });
  },
);

test.each([
  ["a removal", 2, (log) => log.toSpliced(2, 1)],
  ["a removal of the first entry", 1, (log) => log.toSpliced(1, 1)],
  ["a reordering", 2, (log) => log.toSpliced(2, 2, log[3], log[2])],
  ["a renumbered reordering", 2, (log) => log.toSpliced(2, 2, { ...log[3], seq: 2 }, { ...log[2], seq: 3 })],
  ["a doubled entry", 3, (log) => log.toSpliced(2, 0, log[2])],
  ["a cut tail", 4, (log) => log.slice(0, 4)],
  ["a cut tail with last_seq to match", 4, (log) => [{ ...log[0], last_seq: 3 }, ...log.slice(1, 4)]],
  ["a file cut in a line", 5, (log) => toText(log).slice(0, -20)],
  ["a byte that is not text", 3, (log) => Buffer.from(toText(log), "latin1")],
  [
    "text moved between fields",
    2,
    (log) => log.with(2, { ...log[2], received_at: `${START_TIME}\n{"n":`, event: "2}" }),
  ],
  ["half a surrogate pair for U+FFFD", 3, (log) => log.with(3, { ...log[3], event: '{"n":"é😀\ud800"}' })],
  ["a full rewrite", 1, async (log) => (await signedLog(EVENTS.with(2, "{}"))).with(0, log[0])],
  ["an entry added at the end", 6, async (log) => (await signedLog([...EVENTS, "{}"])).with(0, log[0])],
  ["a removed checkpoint", 1, (log) => log.with(0, { ...log[0], checkpoint: null })],
  [
    "a changed checkpoint",
    null,
    (log) => [{ ...log[0], checkpoint: { ...log[0].checkpoint, seq: 1, hash: log[1].hash } }, log[1]],
  ],
  ["a rewrite signed with another key", null, () => signedLog(["{}"], otherKey)],
  ["a missing header", null, (log) => log.slice(1)],
  ["an empty file", null, () => ""],
])("%s does not verify, and the first bad entry is %s", async (_, first_bad_seq, change) => {
  expect(await verify(await change(await signedLog()))).toMatchObject({ verified: false, first_bad_seq });
});

test("only a saved checkpoint shows a cut or a rewrite by someone who holds the key", async () => {
  const saved = [
    (await signedLog(EVENTS.slice(0, 2)))[0].checkpoint,
    (await signedLog(EVENTS.slice(0, 4)))[0].checkpoint,
  ];
  expect(await verify(await signedLog(), saved)).toMatchObject({ verified: true });
  for (const [events, first_bad_seq] of [
    [EVENTS.slice(0, 3), 4],
    [EVENTS.with(3, "{}"), 3],
  ]) {
    expect(await verify(await signedLog(events))).toMatchObject({ verified: true });
    expect(await verify(await signedLog(events), saved)).toMatchObject({ verified: false, first_bad_seq });
  }
});

test("an export of a newer version is refused, not called tampered", async () => {
  const log = await signedLog();
  await expect(verify(log.with(0, { ...log[0], version: 2 }))).rejects.toThrow("upgrade Outpost");
});
