import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MIB } from "../../../shared/protocol/limits.ts";
import { openAuditNode } from "../../../tests/support/audit-node.ts";
import { exportRows } from "../queue/export.ts";
import { queued } from "../table.ts";

const FIRST = String.raw`{"z":9007199254740993,"a":1.10,"s":"\u00e9\/\u0000\ud800 é 日本語 😀","z":-0E+0}`;
const SECOND = '{ "user" : "مريم" }';
const LINES = `${FIRST}\n${SECOND}\n`;
const GZIP = { "content-encoding": "gzip" };
const utf16 = (text) => Buffer.from(text, "utf16le");
const ofBytes = (bytes) => `{"a":"${"x".repeat(bytes - 8)}"}`;

async function held(node) {
  let text = "";
  for await (const page of exportRows(node.queue, queued)) text += page;
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

test.each([
  ["JSON Lines", LINES],
  ["an array", `[\n  ${FIRST},\n  ${SECOND}\n]`],
  ["CRLF and blank lines", `\r\n${FIRST}\r\n\r\n \t\r\n${SECOND}`],
  ["objects with nothing between", FIRST + SECOND],
  ["a form's content type", LINES, { "content-type": "application/x-www-form-urlencoded" }],
  ["a byte-order mark", `\ufeff${LINES}`],
  ["two joined files with marks", `\ufeff${FIRST}\n\ufeff${SECOND}\n\x1a`],
  ["UTF-16LE", utf16(`\ufeff${LINES}`)],
  ["UTF-16BE", utf16(`\ufeff${LINES}`).swap16()],
  ["UTF-16LE without a mark", utf16(LINES)],
  ["UTF-16BE without a mark", utf16(LINES).swap16()],
  ["gzip", gzipSync(LINES), { "content-encoding": "GZip" }],
  ["gzip without the header", gzipSync(LINES)],
  ["gzip of UTF-16", gzipSync(utf16(`\ufeff${LINES}`)), GZIP],
  ["two joined gzip files", Buffer.concat([gzipSync(FIRST), gzipSync(SECOND)]), GZIP],
])("%s: each event is stored byte for byte", async (_, body, headers) => {
  const node = await openAuditNode();
  const reply = await node.audit(Buffer.from(body), headers);
  expect(reply).toMatchObject({ status: 202, body: { accepted: 2 } });
  expect(await held(node)).toMatchObject([
    { event: FIRST, event_id: reply.body.event_ids[0], source: "workload" },
    { event: SECOND, event_id: reply.body.event_ids[1] },
  ]);
});

test("a pretty-printed object keeps its layout", async () => {
  const node = await openAuditNode();
  const pretty = '{\r\n\t"a": [\r\n\t\t1.0\r\n\t]\r\n}';
  await node.audit(`${pretty}\r\n`);
  expect(await held(node)).toMatchObject([{ event: pretty }]);
});

test("only a top-level event_id string is the event's own id", async () => {
  const node = await openAuditNode();
  const { body } = await node.audit('{"event_id":"007"}{"event_id":7}{"event_id":""}{"a":{"event_id":"x"}}');
  const assigned = expect.stringMatching(/^[0-9a-f-]{36}$/);
  expect(body.event_ids).toEqual(["007", assigned, assigned, assigned]);
  expect((await held(node)).map((row) => row.event_id)).toEqual(body.event_ids);
});

test.each([
  ["no body", "", 400, "The body is empty"],
  ["bad JSON", '{}\n\n{"secret":}\n{}', 400, "Event 2 at line 3 is not valid JSON"],
  ["a fault deep in an object", '{\n"secret":1,\n}', 400, "it goes wrong at line 3"],
  ["a cut line", '{}\r\n{"secret":1\r\n{}', 400, "Event 2 at line 2 is not valid JSON: it is not closed"],
  ["a string", '{}\n"secret"', 400, "Event 2 at line 2 is not a JSON object"],
  ["a number in an array", "[{},\n1]", 400, "Event 2 at line 2 is not a JSON object"],
  ["a missing comma", "[{}\n{}]", 400, "A comma or ] is missing at line 2"],
  ["an open array", "\n[{}", 400, "begins at line 2 is not closed"],
  ["a raw NUL", '{}\n{"a":"\0"}', 400, "line 2 is not valid JSON"],
  ["Latin-1", Buffer.from('{}\n{"a":"é"}', "latin1"), 400, "line 2 is not valid UTF-8"],
  ["half a surrogate pair", utf16('{}\n{"a":"\ud800"}'), 400, "line 2 is not valid UTF-16LE"],
  ["a long id", `{"event_id":"${"x".repeat(257)}"}`, 400, "line 1: event_id must be at most 256"],
  ["a line break in an id", '{"event_id":"a\\nb"}', 400, "no control character"],
  ["deep nesting", `{"a":${"[".repeat(512)}${"]".repeat(512)}}`, 400, "limit of 512 levels"],
  ["cut gzip", gzipSync(LINES).subarray(0, -4), 400, "damaged or cut short"],
  ["events after gzip", Buffer.concat([gzipSync(FIRST), Buffer.from(SECOND)]), 400, "damaged or cut short"],
  [
    "events after padded gzip",
    Buffer.concat([gzipSync(FIRST), Buffer.from(`\0${SECOND}`)]),
    400,
    "Other data follows",
  ],
  ["a false gzip header", LINES, 400, "not gzip data", GZIP],
  ["another encoding", LINES, 415, "must be gzip", { "content-encoding": "br" }],
  ["an event over 1 MiB", `{}\n${ofBytes(MIB + 1)}`, 413, "Event 2 at line 2 is larger"],
  ["1 MiB counted in bytes", `{"a":"${"é".repeat(MIB / 2)}"}`, 413, "Event 1 at line 1 is larger"],
  ["too many events", "{}".repeat(200_001), 413, "200000 events"],
  // Cut short, so that only a limit that holds while unzipping can answer 413.
  ["a gzip bomb", gzipSync(Buffer.alloc(20 * MIB, " ")).subarray(0, -8), 413, "once unzipped"],
])("%s is refused with the cause, and nothing is stored", async (_, body, status, message, headers) => {
  const node = await openAuditNode();
  const reply = await node.audit(Buffer.from(body), headers);
  expect(reply).toMatchObject({ status, body: { error: { message: expect.stringContaining(message) } } });
  expect(reply.text).not.toContain("secret");
  expect(await node.totals()).toMatchObject({ accepted: 0 });
});

test("an event of exactly 1 MiB in a request of exactly 16 MiB is taken", async () => {
  const node = await openAuditNode();
  expect((await node.audit(gzipSync(ofBytes(MIB).padEnd(16 * MIB)))).status).toBe(202);
});

test("a stream with no end is refused at the limit", async () => {
  const node = await openAuditNode();
  let sentMib = 0;
  const body = new ReadableStream({
    pull(controller) {
      if (++sentMib > 64) controller.close();
      else controller.enqueue(Buffer.alloc(MIB, " "));
    },
  });
  expect((await node.audit(body)).status).toBe(413);
  expect(sentMib).toBeLessThan(20);
});
