import { expect, test } from "vitest";
import { VERSION } from "../../shared/version.ts";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { Heartbeats } from "./heartbeats.ts";

const management = { url: "https://p.test", params: { org_id: "org", outpost_id: "id" } };
const cloud = { url: "https://p.test/heartbeat", outpostId: "id", intervalMs: 50_000 };
const RESOURCES = { cpu_percent: 1, memory_percent: 2, disk_percent: 3 };
const down = () => Promise.reject(new Error("down"));

async function beating(config, { answer = async () => ({}), random = 0.5, ...state } = {}) {
  const runtime = fakeRuntime({ random: () => random });
  const snapshot = {
    ...{ nodeId: "n", instanceId: "i", uptimeS: 9, checks: [], openBreakers: [], certExpiry: null },
    ...{ queue: { depth: 0 }, dlp: { tiers: [] }, endpoints: [], ...state },
  };
  const sent = { platform: [], cloud: [] };
  const world = {
    ...runtime,
    answer,
    snapshot,
    sent,
    wait: (seconds) => runtime.clock.advance(seconds * 1000),
  };
  const call = (_, { url, body }) => {
    const channel = url ? "cloud" : "platform";
    sent[channel].push({ atS: runtime.clock.monotonicMs() / 1000, body });
    return world.answer(channel);
  };
  world.heartbeats = new Heartbeats(
    config,
    call,
    { snapshot: () => snapshot, resources: () => RESOURCES },
    runtime,
  );
  world.times = (channel) => [...new Set(sent[channel].map(({ atS }) => atS))];
  world.heartbeats.start();
  await world.wait(0);
  return world;
}

test("platform heartbeats back off to 900 s, and a success restores 120 s", async () => {
  const world = await beating({ management }, { answer: down });
  await world.wait(1740);
  world.answer = async () => ({});
  await world.wait(1020);
  expect(world.times("platform")).toEqual([0, 120, 360, 840, 1740, 2640, 2760]);
  expect(world.log.messages).toEqual([
    "Heartbeat failed: down",
    ...[120, 240, 480, 900, 900].map(
      (seconds, n) => `Heartbeat backoff — sleeping ${seconds}s (failure=${n + 1})`,
    ),
    "Heartbeats reach the portal again",
  ]);
});

test.each([
  [0, 108],
  [1, 132],
])("jitter is a tenth either way (random %i)", async (random, seconds) => {
  const { wait, times } = await beating({ management }, { answer: down, random });
  await wait(140);
  expect(times("platform")[1]).toBeCloseTo(seconds);
});

test("the enhanced heartbeat has its own timer, and also follows each platform attempt that fails", async () => {
  const { wait, times } = await beating({ management, cloud }, { answer: down });
  await wait(230);
  expect(times("cloud")).toEqual([0, 50, 100, 120, 170, 220]);
});

test("without a URL nothing is sent or logged", async () => {
  const { sent, log, wait } = await beating({});
  await wait(300);
  expect([sent, log.messages]).toEqual([{ platform: [], cloud: [] }, []]);
});

test.each([
  ["99.0.0", [`Outpost version outdated: running=${VERSION} latest=99.0.0 — update recommended`]],
  [VERSION, []],
  ["0.0.9", []],
])("latest_version %s logs %j", async (latest_version, messages) => {
  const { log } = await beating({ management, cloud }, { answer: async () => ({ latest_version }) });
  expect(log.messages).toEqual(messages);
});

test("the payloads: the platform count stops at 100, and the enhanced one tells the whole state", async () => {
  const problem = { name: "x", status: "warn", message: "m" };
  const state = {
    checks: [{ name: "y", status: "pass", message: "ok" }, problem],
    queue: { depth: 5000, oldest_age_seconds: 70, quarantined: 0 },
    cluster: { cluster_status: "degraded" },
    openBreakers: ["audit_sync"],
    certExpiry: START_TIME,
    policy: { version: "abc", syncedAt: START_TIME },
    dlp: { tiers: ["regex", "deberta"], modelVersion: "m1" },
  };
  const { sent } = await beating({ management, cloud }, state);
  const sender = { version: VERSION, node_id: "n", status: "degraded", policy_version: "abc" };
  expect(sent.platform[0].body).toMatchObject({
    ...{ ...sender, uptime: 9, last_sync_at: START_TIME, pending_audit_events: 100 },
    ...{ dlp_model_version: "m1", tier3_active: true },
  });
  expect(sent.cloud[0].body).toMatchObject({
    ...{
      ...sender,
      outpost_id: "id",
      uptime_seconds: 9,
      last_policy_sync: START_TIME,
      cert_expiry: START_TIME,
    },
    ...{ dlp_tiers_active: ["regex", "deberta"], resource_usage: RESOURCES, cluster: state.cluster },
    ...{ audit_queue: state.queue, open_breakers: ["audit_sync"], problems: [problem] },
  });
});

test("an unreadable queue is -1, and a model that is not active is none", async () => {
  const { sent } = await beating(
    { management },
    { queue: { depth: -1 }, dlp: { tiers: [], modelVersion: "m1" } },
  );
  expect(sent.platform[0].body).toMatchObject({
    pending_audit_events: -1,
    dlp_model_version: "none",
    tier3_active: false,
    last_sync_at: null,
  });
});

test.each([
  ["a failing check", { checks: [{ name: "x", status: "fail", message: "m" }] }],
  ["a second lost peer", { cluster: { cluster_status: "degraded", unreachable_peers: 2 } }],
  ["an open breaker", { openBreakers: ["audit_sync"] }],
])("%s is sent within five seconds, once", async (_, change) => {
  const { snapshot, wait, times } = await beating(
    { cloud },
    { cluster: { cluster_status: "degraded", unreachable_peers: 1 } },
  );
  Object.assign(snapshot, change);
  await wait(49);
  expect(times("cloud")).toEqual([0, 5]);
});

test("a stop says goodbye on both channels, and waits two seconds at most", async () => {
  const world = await beating({ management, cloud });
  world.answer = () => new Promise(() => undefined);
  await Promise.all([world.heartbeats.stop(), world.wait(2)]);
  expect(Object.values(world.sent).map((beats) => beats.at(-1).body.stopping)).toEqual([true, true]);
  expect(world.clock.pendingTimers).toBe(0);
});

test("an ejection is reported early, and the list of endpoints is capped", async () => {
  const endpoints = Array.from({ length: 300 }, (_, n) => ({ route: "/", url: `e${n}`, healthy: true }));
  const { sent, clock } = await beating({ cloud }, { endpoints });
  await clock.advance(5000);
  expect(sent.cloud.map(({ body }) => body.endpoints.length)).toEqual([200]);
  endpoints[0].healthy = false;
  await clock.advance(5000);
  expect(sent.cloud).toHaveLength(2);
});
