import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { Readable } from "node:stream";
import { request } from "undici";
import { expect, test } from "vitest";
import { MIB } from "../../shared/protocol/limits.ts";
import { endpoint, routeTo, startGateway } from "../../tests/support/gateway.ts";
import { serve } from "../../tests/support/http.ts";

const GET = "GET /v1/x HTTP/1.1\r\nHost: a.test\r\n\r\n";

/** A gateway whose one endpoint leaves each response to the test. */
async function manual(options, env) {
  const responses = [];
  const upstream = await endpoint((response) => responses.push(response));
  const gateway = await startGateway(routeTo([upstream.url], options), env);
  const next = async () => {
    await expect.poll(() => responses).not.toEqual([]);
    return responses.shift();
  };
  const streak = async () => (await gateway.status()).endpoints[0].consecutive_5xx;
  return { gateway, next, streak };
}

test("headers and each event reach the client before the next is produced", async () => {
  const { gateway, next } = await manual();
  const line = gateway.dial(GET);
  const response = await next();
  response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
  await expect.poll(() => line.received).toContain("text/event-stream");
  for (const n of [1, 2, 3]) {
    response.write(`data: ${n}\n\n`);
    await expect.poll(() => line.received).toContain(`data: ${n}`);
  }
  response.end();
  await expect.poll(() => line.received).toMatch(/0\r\n\r\n$/);
});

test("a client that does not read holds the endpoint back, and is dropped after the idle timeout", async () => {
  const { gateway, next, streak } = await manual({ idleTimeout: "1s" });
  gateway.dial(GET).socket.pause();
  const response = await next();
  const megabytes = Readable.from(Array(256).fill(Buffer.alloc(MIB)));
  megabytes.pipe(response);
  const [ending] = await gateway.endings(1);
  expect(ending.outcome).toBe("client_stalled");
  expect(ending.response_bytes).toBeLessThan(64 * MIB);
  await expect.poll(() => response.destroyed).toBe(true);
  expect(await streak()).toBe(0);
});

test("large bodies stream through whole in both directions", async () => {
  const echo = await serve((incoming, response) => incoming.pipe(response));
  const gateway = await startGateway(routeTo([echo]));
  const bytes = randomBytes(8 * MIB);
  for (const body of [bytes, Readable.from([bytes.subarray(0, 9), bytes.subarray(9)])]) {
    const reply = await request(`${gateway.url}/v1/x`, { method: "POST", body, reset: true });
    expect(bytes.equals(Buffer.from(await reply.body.arrayBuffer()))).toBe(true);
  }
  const sizes = { request_bytes: bytes.length, response_bytes: bytes.length };
  expect(await gateway.endings(2)).toMatchObject([sizes, sizes]);
});

test.each([
  ["a length", `Content-Length: ${MIB}\r\n`],
  ["no length", ""],
])("an endpoint that closes after an answer with %s loses nothing to back-pressure", async (_, length) => {
  const body = "a".repeat(MIB);
  const closing = await serve(({ socket }) =>
    socket.end(`HTTP/1.1 200 OK\r\nConnection: close\r\n${length}\r\n${body}`),
  );
  const gateway = await startGateway(routeTo([closing]));
  for (let n = 0; n < 5; n++) expect((await gateway.send("/v1/x")).text.length).toBe(MIB);
});

test("an endpoint's early answer reaches a client that is still sending, whose connection stays usable", async () => {
  const gateway = await startGateway(routeTo([await serve((_, response) => response.writeHead(413).end())]));
  const line = gateway.dial(`POST /v1/x HTTP/1.1\r\nHost: a.test\r\nContent-Length: ${MIB + 1}\r\n\r\na`);
  await expect.poll(() => line.received).toContain(" 413 ");
  line.socket.write("a".repeat(MIB) + GET);
  await expect.poll(() => line.received.match(/ 413 /g)).toHaveLength(2);
});

test("a client that hangs up cancels the call, is audited, and is not held against the endpoint", async () => {
  const { gateway, next, streak } = await manual();
  for (const started of [false, true]) {
    const line = gateway.dial(GET);
    const response = await next();
    if (started) await Promise.all([once(line.socket, "data"), response.write("first")]);
    line.socket.destroy();
    await once(response, "close");
  }
  const upload = gateway.dial("POST /v1/x HTTP/1.1\r\nHost: a.test\r\nContent-Length: 9\r\n\r\nhalf");
  await expect.poll(() => gateway.events("request")).toHaveLength(3);
  upload.socket.destroy();
  expect(await gateway.endings(3)).toMatchObject(
    [null, 200, null].map((status) => ({ status, outcome: "client_aborted" })),
  );
  expect(await streak()).toBe(0);
});

test("when the endpoint dies in mid-stream no client sees a proper end, and the endpoint is blamed", async () => {
  const { gateway, next, streak } = await manual();
  for (const version of ["1.1", "1.0"]) {
    const line = gateway.dial(GET.replace("1.1", version));
    const response = await next();
    response.write("first");
    await expect.poll(() => line.received).toContain("first");
    response.destroy();
    await expect.poll(() => line.socket.closed).toBe(true);
    if (version === "1.1") expect(line.received).toMatch(/first\r\n$/);
    else expect(line.error?.code).toBe("ECONNRESET");
  }
  expect(await gateway.endings(2)).toMatchObject(Array(2).fill({ status: 200, outcome: "endpoint_failed" }));
  expect(await streak()).toBe(2);
});

test("the route's timeouts end a silent call, before or after its headers, as gateway errors", async () => {
  const { gateway, next, streak } = await manual({ responseTimeout: "1s", idleTimeout: "10ms" });
  const stream = expect(gateway.send("/v1/x")).rejects.toThrow("EOF");
  (await next()).write("first");
  expect(await gateway.send("/v1/x")).toMatchObject({
    status: 504,
    body: { error: { code: "endpoint_timeout", message: expect.stringContaining("responseTimeout") } },
  });
  await stream;
  expect(await streak()).toBe(2);
});

test("a stop lets a stream finish, and its event is in the queue when the node is down", async () => {
  const { gateway, next } = await manual({}, { OUTPOST_SHUTDOWN_GRACE_S: "60" });
  const reply = gateway.send("/v1/x");
  const response = await next();
  response.write("first ");
  const stopped = gateway.stop();
  await expect(gateway.send("/v1/x")).rejects.toThrow("ECONNREFUSED");
  response.end("last");
  expect((await reply).text).toBe("first last");
  await stopped;
  expect(await gateway.events("response")).toMatchObject([{ outcome: "completed", response_bytes: 10 }]);
});

test("a stream that outlasts the grace period is cut, and recorded as such", async () => {
  const { gateway, next } = await manual({}, { OUTPOST_SHUTDOWN_GRACE_S: "0.05" });
  const line = gateway.dial(GET);
  (await next()).write("first");
  await once(line.socket, "data");
  await gateway.stop();
  expect(await gateway.events("response")).toMatchObject([{ status: 200, outcome: "node_stopped" }]);
});
