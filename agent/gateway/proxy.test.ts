import { gzipSync } from "node:zlib";
import { request } from "undici";
import { expect, test } from "vitest";
import { Settings } from "../../shared/settings.ts";
import { endpoint, routeTo, startGateway } from "../../tests/support/gateway.ts";
import { readAgentConfig } from "../config.ts";

test("the longest prefix wins, endpoints take turns, and the target follows the base path byte for byte", async () => {
  const [a, b, c] = await Promise.all([endpoint(), endpoint(), endpoint()]);
  const gateway = await startGateway({
    routes: [
      { prefix: "/v1", endpoints: [a.url, b.url] },
      { prefix: "/v1/files/", endpoints: [`${c.url}/base/`] },
    ],
  });
  for (const n of [1, 2, 3, 4]) await gateway.send(`/v1/${n}`);
  const odd = "/v1/files//a%2fb/{x}|%7e;v=1?q=%20+'\"&next=/../&q";
  await gateway.raw(`GET ${odd}`);
  expect([a, b, c].map(({ seen }) => seen.map(({ url }) => url))).toEqual([
    ["/v1/1", "/v1/3"],
    ["/v1/2", "/v1/4"],
    [`/base${odd}`],
  ]);
  expect(await gateway.send("/v10?key=secret")).toMatchObject({
    status: 404,
    body: { error: { code: "not_found", message: "No route for GET /v10." } },
  });
});

test("a catch-all route takes neither the node's own paths nor a target that names another place", async () => {
  const [upstream, other] = await Promise.all([endpoint(), endpoint()]);
  const gateway = await startGateway({ routes: [{ prefix: "/", endpoints: [`${upstream.url}/base`] }] });
  for (const path of ["/healthz", "/readyz", "/openapi.json"])
    expect((await gateway.send(path)).status).toBe(200);
  expect((await gateway.send("/_outpost/other")).status).toBe(404);
  for (const target of [`${other.url}/x`, other.url.slice(5), "/../x", "/a/%2e%2e/%2e%2e/x", "*"])
    expect(await gateway.raw(`OPTIONS ${target}`)).toMatch(/^HTTP\/1.1 400 /);
  expect([upstream.seen, other.seen]).toEqual([[], []]);
});

test("end-to-end headers pass in both directions, and hop-by-hop ones in neither", async () => {
  const upstream = await endpoint((response) => {
    response.writeEarlyHints({ link: "</a>; rel=preload" });
    response.writeHead(201, [
      ...["Set-Cookie", "a=1", "Set-Cookie", "b=2", "Connection", "X-Hop", "X-Hop", "1"],
      ...[
        "Proxy-Authenticate",
        "Basic",
        "Content-Disposition",
        "inline; filename=\xc3\xa9",
        "Content-Length",
        "2",
      ],
    ]);
    response.end(Buffer.from("ok"));
  });
  const gateway = await startGateway(routeTo([upstream.url]));
  const reply = await gateway.raw(
    "POST /v1/x",
    [
      ...[
        "Authorization: Bearer sk-1",
        "X-Api-Key: sk-2",
        "X-Twice: 1",
        "x-twice: 2",
        "Via: 1.1 lb",
        "X-Name: \xe9",
      ],
      ...[
        "Connection: X-Private, TE",
        "X-Private: 1",
        "TE: trailers",
        "Keep-Alive: 5",
        "Proxy-Authorization: p",
      ],
      ...["X-Outpost-Key: w", "Expect: 100-continue", "Content-Length: 2"],
    ],
    "hi",
  );
  expect({ ...upstream.seen[0].headersDistinct }).toEqual({
    host: [new URL(upstream.url).host],
    connection: ["keep-alive"],
    authorization: ["Bearer sk-1"],
    "x-api-key": ["sk-2"],
    "x-twice": ["1", "2"],
    "x-name": ["\xe9"],
    via: ["1.1 lb", expect.stringMatching(/^1\.1 outpost-/)],
    "content-length": ["2"],
  });
  expect(reply).toMatch(/^HTTP\/1.1 100 Continue\r\n\r\nHTTP\/1.1 201 .*\r\n\r\nok$/s);
  expect(reply).toContain("set-cookie: a=1\r\nset-cookie: b=2\r\n");
  expect(reply).toContain("filename=\xc3\xa9\r\n");
  expect(reply).not.toMatch(/x-hop|proxy-authenticate/i);
});

test("answers without a body, redirects and compressed bodies pass as they are", async () => {
  const zipped = gzipSync("hello");
  const upstream = await endpoint((response, { url }) => {
    const status = Number(url.slice(4));
    const fields = { "content-encoding": "gzip", "content-length": zipped.length, location: "/elsewhere" };
    response.writeHead(status, status === 204 ? {} : fields).end(zipped);
  });
  const gateway = await startGateway(routeTo([upstream.url]));
  const length = `content-length: ${zipped.length}\r\n`;
  expect(await gateway.raw("HEAD /v1/200")).toMatch(new RegExp(`^HTTP/1.1 200 .*${length}.*\r\n\r\n$`, "s"));
  expect(await gateway.raw("GET /v1/304")).toMatch(new RegExp(`^HTTP/1.1 304 .*${length}.*\r\n\r\n$`, "s"));
  expect(await gateway.raw("DELETE /v1/204")).toMatch(/^HTTP\/1.1 204 (?!.*chunked).*\r\n\r\n$/s);
  const reply = await request(`${gateway.url}/v1/302`, { reset: true });
  expect([reply.statusCode, reply.headers.location, reply.headers["content-encoding"]]).toEqual([
    302,
    "/elsewhere",
    "gzip",
  ]);
  expect(Buffer.from(await reply.body.arrayBuffer())).toEqual(zipped);
  expect((await gateway.endings(4)).map(({ outcome }) => outcome)).toEqual(Array(4).fill("completed"));
});

test("a WebSocket and an unknown transfer coding are refused by name, and an offer of h2c is passed over", async () => {
  const upstream = await endpoint();
  const gateway = await startGateway(routeTo([upstream.url]));
  expect(await gateway.raw("GET /v1/x", ["Connection: Upgrade", "Upgrade: websocket"])).toMatch(
    / 501 .*WebSockets/s,
  );
  expect(await gateway.raw("POST /v1/x", ["Transfer-Encoding: gzip, chunked"], "0\r\n\r\n")).toMatch(
    / 501 .*chunked/s,
  );
  const h2c = [
    "Connection: Upgrade, HTTP2-Settings",
    "Upgrade: h2c",
    "HTTP2-Settings: AA",
    "Content-Length: 2",
  ];
  expect(await gateway.raw("POST /v1/x", h2c, "hi")).toMatch(/^HTTP\/1.1 200 /);
  expect(upstream.seen.map(({ body }) => String(body))).toEqual(["hi"]);
});

test("pipelined requests are answered in order", async () => {
  const upstream = await endpoint((response, { url }) => response.end(`<${url}>`));
  const gateway = await startGateway(routeTo([upstream.url]));
  const line = gateway.dial([1, 2, 3].map((n) => `GET /v1/${n} HTTP/1.1\r\nHost: a.test\r\n\r\n`).join(""));
  await expect.poll(() => line.received.match(/<.*?>/g)).toEqual(["</v1/1>", "</v1/2>", "</v1/3>"]);
});

test("a route that leads back to the gateway ends at once", async () => {
  const gateway = await startGateway({});
  await gateway.publish(routeTo([gateway.url]));
  expect(await gateway.send("/v1/x")).toMatchObject({ status: 508, body: { error: { code: "route_loop" } } });
});

test("a new bundle serves new requests while an old one finishes on the endpoint that it removed", async () => {
  const waiting = [];
  const [old, next] = await Promise.all([endpoint((response) => waiting.push(response)), endpoint()]);
  const gateway = await startGateway(routeTo([old.url]));
  const slow = gateway.send("/v1/slow");
  await expect.poll(() => waiting).toHaveLength(1);
  await gateway.publish(routeTo([next.url]));
  expect((await gateway.send("/v1/x")).text).toBe("ok");
  waiting[0].end("late");
  expect((await slow).text).toBe("late");
  expect(new Set((await gateway.endings(2)).map((event) => event.policy_version)).size).toBe(2);
  expect(await gateway.metrics()).not.toContain(old.url);
});

test("a node without its policy answers 503, and a degraded node in a degraded cluster serves", async () => {
  const upstream = await endpoint();
  const unhealthy = await startGateway({ routes: "broken" });
  expect(await unhealthy.send("/v1/x")).toMatchObject({
    status: 503,
    headers: { "retry-after": "5" },
    body: { error: { code: "node_unhealthy", message: expect.stringContaining("no policy bundle") } },
  });
  await unhealthy.publish(routeTo([upstream.url]));
  expect((await unhealthy.send("/v1/x")).status).toBe(200);

  const env = {
    OUTPOST_GEOIP_MMDB_PATH: "missing.mmdb",
    OUTPOST_PEERS: upstream.url,
    OUTPOST_PEER_POLL_INTERVAL_S: "0.02",
  };
  const degraded = await startGateway(routeTo([upstream.url]), env);
  await expect
    .poll(async () => (await degraded.peer("/cluster/health")).body)
    .toMatchObject({ node_status: "degraded", unreachable_peers: 1 });
  expect((await degraded.send("/v1/x")).status).toBe(200);
});

test.each([
  ["127.0.0.1:8300", "", false],
  ["[::1]:8300", "", false],
  ["0.0.0.0:8300", "", true],
  ["[::]:8300", "auto", true],
  ["0.0.0.0:8300", "OFF", false],
  ["localhost:8300", "on", true],
])("on %s with OUTPOST_GATEWAY_AUTH=%s, the need for a key is %s", (address, auth, needed) => {
  const settings = new Settings({ OUTPOST_WORKLOAD_LISTEN: address, OUTPOST_GATEWAY_AUTH: auth });
  expect(readAgentConfig(settings).gateway.needsKey).toBe(needed);
});

test("the key counts only in X-Outpost-Key, and strangers leave nothing in the queue", async () => {
  const upstream = await endpoint();
  const gateway = await startGateway(routeTo([upstream.url]), {
    OUTPOST_GATEWAY_AUTH: "on",
    OUTPOST_WORKLOAD_KEY: "w",
  });
  for (const options of [{}, { key: "w" }, { headers: { "x-outpost-key": "x" } }])
    expect((await gateway.send("/v1/x", options)).status).toBe(401);
  expect((await gateway.send("/v1/x", { headers: { "x-outpost-key": "w" } })).status).toBe(200);
  expect(await gateway.endings(1)).toMatchObject([{ status: 200 }]);
  expect(await gateway.metrics()).toContain(
    'outpost_gateway_requests_total{route="",outcome="unauthorized",status="4xx"} 3',
  );

  const keyless = await startGateway(routeTo([upstream.url]), { OUTPOST_GATEWAY_AUTH: "on" });
  expect((await keyless.send("/v1/x")).body.error.message).toContain("OUTPOST_WORKLOAD_KEY is not set");
});
