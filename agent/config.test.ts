import { hostname } from "node:os";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { Settings } from "../shared/settings.ts";
import { readAgentConfig } from "./config.ts";

const ID = "7D1F3C1E-0000-4000-8000-00000000000A";
const read = (environment) => readAgentConfig(new Settings(environment));

function refusedNames(environment) {
  try {
    read(environment);
    return [];
  } catch (error) {
    return error.problems.map((problem) => problem.split(" ")[0]).sort();
  }
}

test("the defaults", () => {
  expect(read({})).toMatchObject({
    nodeId: hostname(),
    listeners: {
      peer: { address: { host: "0.0.0.0", port: 8443 } },
      workload: { address: { host: "127.0.0.1", port: 8300 } },
      admin: { address: { host: "127.0.0.1", port: 8301 } },
    },
    cluster: {
      enabled: false,
      pollIntervalMs: 15_000,
      breaker: { failureThreshold: 3, resetTimeoutMs: 60_000, successThreshold: 1, callTimeoutMs: 5000 },
    },
    tls: {
      identity: { certPath: resolve("certs/outpost.pem"), keyPath: resolve("certs/outpost.key") },
      caPath: resolve("certs/ca.pem"),
    },
    audit: {
      queuePath: resolve("data/audit_queue.db"),
      failMode: "closed",
      maxQueueBytes: 2 ** 30,
      maxBatchEvents: 1000,
    },
    policy: { intervalMs: 60_000, staleAfterMs: 3_600_000, maxAgeMs: 3_600_000, staleAction: "serve" },
    platform: {
      management: undefined,
      cloud: undefined,
      breaker: { failureThreshold: 5, resetTimeoutMs: 60_000, halfOpenMaxCalls: 1, callTimeoutMs: 10_000 },
    },
  });
  const { cluster, platform } = read({
    OUTPOST_PEER_DISCOVERY: "dns",
    OUTPOST_PEER_DISCOVERY_DNS: "peers.test",
    CLOUD_HEARTBEAT_URL: "https://portal.test",
    OUTPOST_ID: ID,
  });
  expect(cluster.dns).toMatchObject({ port: 8443, intervalMs: 60_000, staleAfterMs: 300_000 });
  expect(platform.cloud.intervalMs).toBe(60_000);
});

test("every bad value is named at once, whether or not it would be used", () => {
  const bad = {
    OUTPOST_NODE_ID: "a\nb",
    OUTPOST_ADMIN_LISTEN: "8300",
    OUTPOST_CLUSTER_MODE: "maybe",
    OUTPOST_CLUSTER_HEALTH_PATH: "/health",
    OUTPOST_PEERS: "https://no-port.test",
    OUTPOST_PEER_DISCOVERY_PORT: "0",
    OUTPOST_PEER_POLL_INTERVAL_S: "0",
    OUTPOST_CB_FAILURE_THRESHOLD: "1.5",
    OUTPOST_PLATFORM_CB_RECOVERY_TIMEOUT_S: "99999999999",
    CLOUD_HEARTBEAT_INTERVAL: "-1",
    ORG_ID: "acme",
  };
  expect(refusedNames(bad)).toEqual(Object.keys(bad).sort());
});

test.each([
  [{ OUTPOST_PEER_DISCOVERY: "DNS" }, ["OUTPOST_PEER_DISCOVERY_DNS"]],
  [{ PLATFORM_MANAGEMENT_URL: "https://portal.test" }, ["ORG_ID", "OUTPOST_ID"]],
  [{ CLOUD_HEARTBEAT_URL: "http://portal.test", OUTPOST_ID: ID }, ["CLOUD_HEARTBEAT_URL"]],
  [{ CLOUD_HEARTBEAT_URL: "http://portal.test", OUTPOST_ID: ID, OUTPOST_ALLOW_INSECURE_HTTP: "yes" }, []],
  [{ OUTPOST_PORT: "tcp://192.0.2.1:8443", OUTPOST_SERVICE_HOST: "192.0.2.1" }, []],
])("%j is refused for %j", (environment, names) => {
  expect(refusedNames(environment)).toEqual(names);
});

test("a list of peers is tidied", () => {
  const { cluster } = read({ OUTPOST_PEERS: " HTTPS://A.test:8443/ , https://a.test:8443,http://[::1]:9, " });
  expect(cluster.staticPeers).toEqual(["https://a.test:8443", "http://[::1]:9"]);
});

test.each([
  ["https://p.test/", "https://p.test/v1/outpost/heartbeat"],
  ["https://p.test/api/admin/outpost/heartbeat/", "https://p.test/api/admin/outpost/heartbeat"],
])("enhanced heartbeats for %s go to %s", (given, url) => {
  expect(read({ CLOUD_HEARTBEAT_URL: given, OUTPOST_ID: ID }).platform.cloud).toEqual({
    url,
    outpostId: ID.toLowerCase(),
    intervalMs: 60_000,
  });
});
