import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { connect, createServer } from "node:net";
import { Readable } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { MIB } from "../../shared/protocol/limits.ts";
import { deadUrl, endpoint, routeTo, startGateway } from "../../tests/support/gateway.ts";
import { serverCertificate } from "../../tests/support/tls.ts";

async function listening(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => undefined)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

test("a request that could not connect goes whole to the next endpoint, with a streamed body too", async () => {
  const live = await endpoint();
  const gateway = await startGateway(routeTo([await deadUrl(), live.url]));
  const large = randomBytes(MIB);
  for (const body of ["small", large, Readable.from([large])])
    expect((await gateway.send("/v1/x", { body })).status).toBe(200);
  expect(live.seen.map(({ body }) => (body.equals(large) ? "large" : String(body)))).toEqual([
    "small",
    "large",
    "large",
  ]);
  expect(await gateway.endings(3)).toMatchObject(Array(3).fill({ attempts: 2, endpoint: live.url }));
  expect((await gateway.status()).endpoints.map((state) => state.consecutive_5xx)).toEqual([3, 0]);
  expect(gateway.log.messages.filter((message) => message.includes("connection refused"))).toHaveLength(1);
});

test("with every endpoint down the answer is 502, and says that nothing was sent", async () => {
  const gateway = await startGateway(routeTo([await deadUrl(), await deadUrl()]));
  expect(await gateway.send("/v1/x", { body: randomBytes(MIB) })).toMatchObject({
    status: 502,
    body: {
      error: { code: "endpoint_unreachable", message: expect.stringMatching(/refused.*Nothing was sent/) },
    },
  });
  expect(await gateway.endings(1)).toMatchObject([{ attempts: 2, status: 502 }]);
});

test("a request that may have been received is never repeated, even a GET on a reused connection", async () => {
  const [first, second] = await Promise.all([endpoint(), endpoint()]);
  const gateway = await startGateway(routeTo([first.url, second.url]));
  for (const _ of [first, second]) await gateway.send("/v1/warm");
  first.answer = (response) => response.destroy();
  second.answer = (response) => response.writeHead(503).end("busy");
  expect(await gateway.send("/v1/x")).toMatchObject({
    status: 502,
    body: { error: { code: "endpoint_failed" } },
  });
  expect(await gateway.send("/v1/x")).toMatchObject({ status: 503, text: "busy" });
  expect([first.seen.length, second.seen.length]).toEqual([2, 2]);
});

test("a kept connection that the endpoint has closed fails no request", async () => {
  const sockets = [];
  const upstream = await endpoint((response) => sockets.push(response.socket) && response.end("ok"));
  const gateway = await startGateway(routeTo([upstream.url]));
  for (let n = 0; n < 10; n++) {
    expect((await gateway.send("/v1/x", { body: "once" })).status).toBe(200);
    sockets.at(-1).destroy();
  }
  expect(upstream.seen).toHaveLength(10);
});

test("an endpoint's certificate is verified, and OUTPOST_GATEWAY_CA_PATH adds a private CA", async () => {
  const certificate = await serverCertificate();
  const port = await listening(createHttpsServer(certificate, (_, response) => response.end("secure")));
  const bundle = routeTo([`https://127.0.0.1:${port}`]);
  expect((await (await startGateway(bundle)).send("/v1/x")).body.error.message).toContain(
    "not signed by a trusted CA",
  );
  // The proxy is dead, so this also shows that loopback goes direct.
  const env = { OUTPOST_GATEWAY_CA_PATH: certificate.certPath, HTTPS_PROXY: await deadUrl() };
  expect((await (await startGateway(bundle, env)).send("/v1/x")).text).toBe("secure");
  await expect(startGateway(bundle, { OUTPOST_GATEWAY_CA_PATH: certificate.keyPath })).rejects.toThrow(
    "OUTPOST_GATEWAY_CA_PATH cannot be used: it holds no PEM certificate",
  );
});

test("a handshake that never ends is a connect timeout, and the next endpoint serves", async () => {
  const live = await endpoint();
  const silent = `https://127.0.0.1:${await listening(createServer())}`;
  const gateway = await startGateway(routeTo([silent, live.url], { connectTimeout: "1s" }));
  expect((await gateway.send("/v1/x", { body: "hi" })).status).toBe(200);
  expect((await gateway.status()).endpoints[0]).toMatchObject({ url: silent, consecutive_5xx: 1 });
});

test("HTTPS_PROXY carries endpoints, and a tunnel that opens too late carries no request", async () => {
  const names = ["late.test", "wrong.test", "model.test"];
  const certificate = await serverCertificate(
    undefined,
    [names[0], names[2]].map((value) => ({ type: "dns", value })),
  );
  const seen = [];
  const closed = [];
  const secure = createHttpsServer(certificate, ({ headersDistinct }, response) => {
    seen.push([headersDistinct.host, headersDistinct["x-twice"]]);
    response.end("secure");
  });
  const port = await listening(secure);
  const tunnels = {};
  const proxy = createHttpServer().on("connect", ({ url }, client) => {
    tunnels[url] ??= () => {
      const onward = connect(port, "127.0.0.1").on("error", () => undefined);
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(onward).pipe(client);
      onward.on("close", () => closed.push(url));
    };
    if (url !== "late.test:443") tunnels[url]();
  });
  const gateway = await startGateway(
    routeTo(
      names.map((name) => `https://${name}`),
      { connectTimeout: "2s" },
    ),
    { OUTPOST_GATEWAY_CA_PATH: certificate.certPath, HTTPS_PROXY: `127.0.0.1:${await listening(proxy)}` },
  );
  expect(await gateway.raw("GET /v1/x", ["X-Twice: 1", "X-Twice: 2"])).toMatch(/ 200 .*secure/s);
  tunnels["late.test:443"]();
  await expect.poll(() => closed).toContain("late.test:443");
  expect(seen).toEqual([[["model.test"], ["1", "2"]]]);
});

test("an ejection shows in the status, the metrics and the log, and survives a new bundle", async () => {
  const [good, bad] = await Promise.all([endpoint(), endpoint((response) => response.writeHead(500).end())]);
  const outlierDetection = { consecutive5xx: 2, maxEjectionPercent: 50, baseEjectionTime: "5m" };
  const bundle = routeTo([good.url, bad.url], { outlierDetection });
  const gateway = await startGateway(bundle);
  for (let n = 0; n < 6; n++) await gateway.send("/v1/x");
  await gateway.publish({ ...bundle, data: { changed: true } });
  for (let n = 0; n < 4; n++) await gateway.send("/v1/x");
  expect([good.seen.length, bad.seen.length]).toEqual([8, 2]);
  expect((await gateway.status()).endpoints).toMatchObject([
    {
      route: "/v1/",
      url: bad.url,
      healthy: false,
      consecutive_5xx: 2,
      ejections: 1,
      ejected_until: expect.any(String),
    },
    { url: good.url, healthy: true, ejected_until: null },
  ]);
  expect((await gateway.metrics()).match(/^outpost_endpoint_.*/gm)).toEqual([
    `outpost_endpoint_healthy{route="/v1/",endpoint="${bad.url}"} 0`,
    `outpost_endpoint_healthy{route="/v1/",endpoint="${good.url}"} 1`,
    `outpost_endpoint_consecutive_5xx{route="/v1/",endpoint="${bad.url}"} 2`,
    `outpost_endpoint_consecutive_5xx{route="/v1/",endpoint="${good.url}"} 0`,
  ]);
  expect(gateway.log.records).toContainEqual(
    expect.objectContaining({ msg: "Endpoint ejected", endpoint: bad.url }),
  );
});
