import { Readable } from "node:stream";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { MIB } from "../../../shared/protocol/limits.ts";
import { endpoint, routeTo, SSN, ssnRule, startGateway } from "../../../tests/support/gateway.ts";

async function screening(dlp_rules, options, env) {
  const upstream = await endpoint();
  const gateway = await startGateway({ ...routeTo([upstream.url], options), dlp_rules }, env);
  const post = (body, headers) => gateway.send("/v1/x", { body, headers });
  return { gateway, post, seen: upstream.seen };
}

test("block names its rule and not the match, redact changes the body and its length, and flag only records", async () => {
  const { gateway, post, seen } = await screening([
    ssnRule(),
    { id: "key", pattern: "AKIA[A-Z]{4}", action: "block" },
    { id: "project", pattern: "(?i)bluebird", action: "flag" },
  ]);
  expect(await post(`{"a":"${SSN} \\u0041KIAABCD"}`)).toMatchObject({
    status: 403,
    body: { error: { code: "dlp_blocked", message: 'The request was blocked by the DLP rule "key".' } },
  });
  await post(Readable.from(['{"a":"é BlueBird 123-4', '5-6789"}']), { "content-md5": "stale" });
  await post("bluebird");
  await post(Readable.from([]));
  expect(
    seen.map(({ body, headers }) => [String(body), headers["content-length"], headers["content-md5"]]),
  ).toEqual([
    ['{"a":"é BlueBird [REDACTED]"}', "30", undefined],
    ["bluebird", "8", undefined],
    ["", "0", undefined],
  ]);
  expect((await gateway.endings(4)).map((event) => event.rule_ids)).toEqual([
    ["key"],
    ["ssn", "project"],
    ["project"],
    [],
  ]);
  expect(await gateway.metrics()).toContain('outpost_dlp_matches_total{rule="project"} 2');
});

test("a compressed body is inspected, and passes untouched unless it is redacted", async () => {
  const { post, seen } = await screening([ssnRule()]);
  for (const [coding, compress] of [
    ["GZIP", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
    ["gzip", (text) => Buffer.concat([gzipSync(text.slice(0, 4)), gzipSync(text.slice(4))])],
    ["gzip, identity, br", (text) => brotliCompressSync(gzipSync(text))],
  ]) {
    for (const text of ["clean", SSN]) await post(compress(text), { "content-encoding": coding });
    expect(seen.splice(0).map(({ body, headers }) => [body, headers["content-encoding"]])).toEqual([
      [compress("clean"), coding],
      [Buffer.from("[REDACTED]"), undefined],
    ]);
  }
});

const LARGE = Buffer.alloc(MIB, "a");
const UNINSPECTABLE = [
  ["too_large", 413, [LARGE]],
  ["too_large", 413, [LARGE.subarray(0, 600), LARGE]],
  ["too_large", 413, [LARGE.subarray(0, 600), LARGE.subarray(0, 600)]],
  ["too_large", 413, [gzipSync(LARGE.subarray(0, 100_000))], { "content-encoding": "gzip" }],
  ["unknown_encoding", 415, [Buffer.from("x")], { "content-encoding": "zstd" }],
  ["damaged", 400, [gzipSync("cut short").subarray(0, 15)], { "content-encoding": "gzip" }],
  ["damaged", 400, [deflateSync("x"), Buffer.from(SSN)], { "content-encoding": "deflate" }],
  ["binary", 415, [gzipSync("not declared")]],
];

test.each([false, true])(
  "with allowUninspected %s, a body that cannot be inspected",
  async (allowUninspected) => {
    const { gateway, post, seen } = await screening([ssnRule()], {
      maxInspectedBytes: 1000,
      allowUninspected,
    });
    for (const [, status, chunks, headers] of UNINSPECTABLE) {
      const reply = await post(chunks.length > 1 ? Readable.from(chunks) : chunks[0], headers);
      expect(reply.status).toBe(allowUninspected ? 200 : status);
      if (reply.status === 413)
        expect(reply.text).toMatch(/of 1000 bytes. Raise maxInspectedBytes.*allowUninspected/);
      expect(reply.headers["x-request-id"]).toBe(
        allowUninspected ? undefined : reply.headers["x-outpost-request-id"],
      );
      expect(seen.splice(0).map(({ body }) => body.equals(Buffer.concat(chunks)))).toEqual(
        allowUninspected ? [true] : [],
      );
    }
    expect((await gateway.events("request")).map((event) => event.uninspected)).toEqual(
      UNINSPECTABLE.map(([reason]) => reason),
    );
    expect(await gateway.metrics()).toContain(
      'outpost_dlp_uninspected_total{route="/v1/",reason="too_large"} 4',
    );
  },
);

test("bodies under inspection share one bound, and a client that leaves frees its share", async () => {
  const { gateway, post } = await screening(
    [ssnRule()],
    { allowUninspected: true },
    { OUTPOST_GATEWAY_BUFFER_BYTES: "2000" },
  );
  const held = async () =>
    Number(/^outpost_gateway_buffered_bytes\S* (\d+)/m.exec(await gateway.metrics())[1]);
  const slow = gateway.dial(
    `POST /v1/x HTTP/1.1\r\nHost: a.test\r\nContent-Length: 1600\r\n\r\n${"a".repeat(1500)}`,
  );
  await expect.poll(held).toBe(1500);
  expect(await post("a".repeat(600))).toMatchObject({ status: 503, body: { error: { code: "overloaded" } } });
  slow.socket.destroy();
  await expect.poll(held).toBe(0);
  expect((await post("a".repeat(600))).status).toBe(200);
  expect((await post(gzipSync(LARGE), { "content-encoding": "gzip" })).status).toBe(503);
  expect((await gateway.endings(4))[1].outcome).toBe("client_aborted");
});

test("while a quadratic search runs, probes and other requests are served, a large one among them", async () => {
  const rules = [{ id: "slow", pattern: "a.*b|a", action: "redact" }, ssnRule()];
  const { gateway, post, seen } = await screening(rules, {}, { OUTPOST_DLP_TIMEOUT_S: "600" });
  const body = `b${"a".repeat(300_000)}`;
  gateway.dial(`POST /v1/x HTTP/1.1\r\nHost: a.test\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  await expect.poll(gateway.metrics).toMatch(/^outpost_gateway_buffered_bytes\S* 300001/m);
  expect((await gateway.peer("/health")).status).toBe(200);
  await post(`${"x ".repeat(100_000)}${SSN}`);
  expect(seen.map(({ body }) => String(body).slice(-12))).toEqual(["x [REDACTED]"]);

  const hasty = await screening(rules, {}, { OUTPOST_DLP_TIMEOUT_S: "0.05" });
  expect(await hasty.post(body)).toMatchObject({
    status: 422,
    text: expect.stringContaining("OUTPOST_DLP_TIMEOUT_S"),
  });
});
