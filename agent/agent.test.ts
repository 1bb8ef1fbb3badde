import { randomUUID } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../shared/clock.ts";
import { Settings } from "../shared/settings.ts";
import { freePort, send, serve } from "../tests/support/http.ts";
import { fakeRuntime } from "../tests/support/runtime.ts";
import { scratchFolder } from "../tests/support/scratch.ts";
import { startAgent } from "./agent.ts";
import { readAgentConfig } from "./config.ts";

async function started(environment = {}) {
  const settings = new Settings({
    OUTPOST_DATA_DIR: scratchFolder(),
    OUTPOST_LISTEN: "127.0.0.1:0",
    OUTPOST_WORKLOAD_LISTEN: "0",
    OUTPOST_ADMIN_LISTEN: "0",
    OUTPOST_PEER_POLL_INTERVAL_S: "0.05",
    ...environment,
  });
  const runtime = fakeRuntime({ clock: systemClock });
  const { urls, stop } = await startAgent(readAgentConfig(settings), runtime);
  onTestFinished(stop);
  return { urls, log: runtime.log, view: async () => (await send(`${urls.peer}/cluster/health`)).body };
}

test("a node with no portal is healthy, and each listener has the service routes and only its own others", async () => {
  const { urls } = await started({ OUTPOST_CLUSTER_HEALTH_PATH: "/lb/", OUTPOST_ADMIN_KEY: "k" });
  for (const url of Object.values(urls)) {
    for (const path of ["/healthz", "/readyz", "/openapi.json"])
      expect((await send(url + path)).status).toBe(200);
  }
  expect((await send(`${urls.peer}/health`)).body).toMatchObject({
    status: "healthy",
    instance_id: expect.any(String),
  });
  expect((await send(`${urls.peer}/lb`)).body).toMatchObject({ cluster_status: "healthy", peers: [] });
  expect((await send(`${urls.peer}/admin/status`, { key: "k" })).status).toBe(404);
  expect((await send(`${urls.admin}/admin/status`)).status).toBe(401);
  expect((await send(`${urls.admin}/admin/status`, { key: "k" })).body).toMatchObject({
    status: "pass",
    degradation_mode: false,
    degraded_since: null,
  });
});

test("peers that hang, drip, flood or talk nonsense are unreachable, and a sick one is not", async () => {
  const drip = (response) => {
    const timer = setInterval(() => response.write(" "), 20);
    response.on("close", () => clearInterval(timer));
  };
  const peers = [
    ["open", "unknown", () => undefined],
    ["open", "unknown", drip],
    ["open", "unknown", (response) => response.end('{"status":"healthy"}'.padEnd(70_000))],
    ["open", "unknown", (response) => response.end("<html>")],
    ["open", "unknown", (response) => response.end('{"status":"fine"}')],
    ["open", "unknown", (response) => response.socket.end("SSH-2.0\r\n")],
    ["open", "unknown", (response) => response.writeHead(500).end('{"status":"healthy"}')],
    ["closed", "unhealthy", (response) => response.writeHead(503).end('{"status":"unhealthy"}')],
    ["closed", "healthy", (response) => response.end('{"status":"healthy","node_id":7,"later":1}')],
  ];
  const urls = await Promise.all(peers.map(([, , answer]) => serve((_, response) => answer(response))));
  const { view } = await started({ OUTPOST_PEERS: urls.join(), OUTPOST_PEER_TIMEOUT_S: "0.8" });
  await expect.poll(view).toMatchObject({
    cluster_status: "degraded",
    node_status: "healthy",
    peers: peers.map(([circuit_breaker, status]) => ({ circuit_breaker, status })),
  });
});

test("through the system's resolver a node finds itself, and leaves itself out", async () => {
  const port = String(await freePort());
  const { urls, view } = await started({
    OUTPOST_LISTEN: `127.0.0.1:${port}`,
    OUTPOST_PEER_DISCOVERY: "dns",
    OUTPOST_PEER_DISCOVERY_DNS: "localhost",
    OUTPOST_PEER_DISCOVERY_PORT: port,
    OUTPOST_PEERS: `${await serve((_, response) => response.end('{"status":"healthy"}'))},http://localhost:${port}`,
  });
  await expect.poll(view).toMatchObject({ cluster_status: "healthy", peer_count: 1 });
  expect((await send(`${urls.peer}/health`)).body.checks).toContainEqual({
    name: "peer_discovery",
    status: "pass",
    message: "ok",
  });
});

test.each([
  ["closed", 503, "unhealthy"],
  ["open", 200, "degraded"],
])("in fail mode %s, a queue that cannot take events gives %i %s", async (mode, status, health) => {
  const { urls } = await started({
    OUTPOST_AUDIT_FAIL_MODE: mode,
    AUDIT_QUEUE_MAX_BYTES: "1024",
    OUTPOST_WORKLOAD_KEY: "k",
  });
  const post = () => send(`${urls.workload}/_outpost/audit`, { key: "k", json: { text: "x".repeat(300) } });
  await expect.poll(async () => (await post()).status).toBe(503);
  expect(await send(`${urls.peer}/health`)).toMatchObject({ status, body: { status: health } });
  expect(await send(`${urls.peer}/cluster/health`)).toMatchObject({
    status,
    body: { cluster_status: health, node_status: health },
  });
  expect((await send(`${urls.peer}/healthz`)).status).toBe(200);
});

test("with no certificate and no token, nothing is sent to the portal, and the log says why", async () => {
  let requests = 0;
  const { log } = await started({
    CLOUD_HEARTBEAT_URL: await serve((_, response) => ++requests && response.end()),
    OUTPOST_ID: randomUUID(),
    OUTPOST_CERT_PATH: `${scratchFolder()}/none.pem`,
  });
  await expect.poll(() => log.messages.join()).toContain("mTLS certificates required but missing");
  expect(requests).toBe(0);
});

test("a portal that fails shows in /admin/status as degradation mode", async () => {
  const { urls, log } = await started({
    PLATFORM_MANAGEMENT_URL: await serve((_, response) => response.writeHead(503).end()),
    ...{ OUTPOST_ID: randomUUID(), ORG_ID: randomUUID(), OUTPOST_TOKEN: "t" },
    ...{ OUTPOST_ADMIN_KEY: "k", OUTPOST_WORKLOAD_KEY: "k", OUTPOST_PLATFORM_CB_FAILURE_THRESHOLD: "1" },
  });
  await send(`${urls.workload}/_outpost/audit`, { key: "k", json: {} });
  await expect
    .poll(async () => (await send(`${urls.admin}/admin/status`, { key: "k" })).body)
    .toMatchObject({
      degradation_mode: true,
      degraded_since: expect.stringMatching(/Z$/),
      checks: expect.arrayContaining([{ name: "audit_sync", status: "warn", message: "circuit open" }]),
      heartbeats: { platform: { last_success_at: null, last_error: expect.stringContaining("503") } },
    });
  expect(log.records).toContainEqual(expect.objectContaining({ name: "outpost.degradation", level: "warn" }));
  expect((await send(`${urls.peer}/health`)).body.checks.map(({ name }) => name)).not.toContain("audit_sync");
});
