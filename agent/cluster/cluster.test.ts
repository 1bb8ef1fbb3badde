import { expect, onTestFinished, test } from "vitest";
import { Settings } from "../../shared/settings.ts";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { Cluster } from "./cluster.ts";
import { readClusterConfig } from "./config.ts";

const DNS = { OUTPOST_PEER_DISCOVERY: "dns", OUTPOST_PEER_DISCOVERY_DNS: "peers.test" };
const node = (id, status = "healthy") => ({ status, node_id: id, instance_id: `${id}-process` });
const listing = (...hosts) => ({ OUTPOST_PEERS: hosts.map((host) => `http://${host}:8443`).join() });

/** A cluster with default timers on an imagined network: `hosts` and `dns` may be changed while it runs. */
async function running(environment, hosts, dns = undefined) {
  const runtime = fakeRuntime();
  const world = { ...runtime, hosts, dns, polls: [], ownStatus: "healthy" };
  const answer = async (value) => value ?? Promise.reject(new Error("no answer"));
  const network = {
    poll(url) {
      const { hostname } = new URL(url);
      world.polls.push([hostname, runtime.clock.monotonicMs() / 1000]);
      return answer(hosts[hostname]);
    },
    lookup: () => answer(world.dns),
  };
  const self = { nodeId: "me", instanceId: "me-process", status: () => world.ownStatus };
  const cluster = new Cluster(readClusterConfig(new Settings(environment)), self, network, runtime);
  cluster.start();
  onTestFinished(() => cluster.stop());
  await runtime.clock.advance(0);
  const counts = () => {
    const view = cluster.view();
    return [
      view.cluster_status,
      view.peer_count,
      view.healthy_peers,
      view.degraded_peers,
      view.unreachable_peers,
    ];
  };
  return Object.assign(world, { cluster, counts, wait: (seconds) => runtime.clock.advance(seconds * 1000) });
}

test("the view has exactly the documented fields, and leaves this node out", async () => {
  const { cluster } = await running(listing("me.test", "b.test"), {
    "me.test": node("me"),
    "b.test": node("b"),
  });
  expect(cluster.view()).toEqual({
    cluster_status: "healthy",
    node_id: "me",
    node_status: "healthy",
    peer_count: 1,
    healthy_peers: 1,
    degraded_peers: 0,
    unreachable_peers: 0,
    peers: [
      {
        node_id: "b",
        url: "http://b.test:8443",
        status: "healthy",
        last_checked: START_TIME,
        latency_ms: 0,
        circuit_breaker: "closed",
      },
    ],
    evaluated_at: START_TIME,
  });
});

test.each([
  ["healthy", ["healthy", "healthy", "healthy"], ["healthy", 3, 3, 0, 0]],
  ["healthy", ["healthy", "healthy", "gone"], ["degraded", 3, 2, 0, 1]],
  ["healthy", ["healthy", "healthy", "degraded"], ["degraded", 3, 2, 1, 0]],
  ["healthy", ["healthy", "unhealthy", "gone"], ["degraded", 3, 1, 1, 1]],
  ["healthy", ["gone", "gone", "gone"], ["degraded", 3, 0, 0, 3]],
  ["degraded", ["healthy"], ["degraded", 1, 1, 0, 0]],
  ["unhealthy", ["healthy", "gone"], ["unhealthy", 2, 1, 0, 1]],
  ["healthy", [], ["healthy", 0, 0, 0, 0]],
])("a %s node with peers %j counts %j", async (ownStatus, statuses, counts) => {
  const hosts = Object.fromEntries(
    statuses.map((status, n) => [`p${n}.test`, status === "gone" ? null : node(`p${n}`, status)]),
  );
  const world = await running(listing(...Object.keys(hosts)), hosts);
  world.ownStatus = ownStatus;
  await world.wait(30);
  expect(world.counts()).toEqual(counts);
});

test("a lost peer keeps its last status, is left alone for a minute at a time, and comes back", async () => {
  const { hosts, polls, cluster, wait, counts, log } = await running(listing("b.test"), {
    "b.test": node("b"),
  });
  hosts["b.test"] = null;
  await wait(110);
  expect(cluster.peers()).toMatchObject([
    { status: "healthy", last_checked: START_TIME, circuit_breaker: "open" },
  ]);
  hosts["b.test"] = node("b");
  await wait(70);
  expect(polls.map(([, atS]) => atS)).toEqual([0, 15, 30, 45, 105, 165, 180]);
  expect(counts()).toEqual(["healthy", 1, 1, 0, 0]);
  expect(log.messages).toEqual(["Peer unreachable: no answer", "Peer reachable again"]);
});

test("a hanging peer is unknown, and delays no other", async () => {
  const hosts = { "a.test": new Promise(() => undefined), "b.test": node("b") };
  const { polls, wait, cluster, counts } = await running(listing("a.test", "b.test"), hosts);
  expect(cluster.peers()[0]).toMatchObject({ status: "unknown", node_id: null, last_checked: null });
  expect(counts()).toEqual(["degraded", 2, 1, 1, 0]);
  await wait(45);
  expect(polls.filter(([host]) => host === "b.test").map(([, atS]) => atS)).toEqual([0, 15, 30, 45]);
  expect(counts()).toEqual(["degraded", 2, 1, 0, 1]);
});

test("a peer with two addresses counts once: while one fails, after a restart, and when both fail", async () => {
  const { hosts, wait, counts } = await running(listing("a.test", "b.test"), {
    "a.test": node("x"),
    "b.test": node("x"),
  });
  for (const [a, b, expected] of [
    [null, node("x"), ["healthy", 1, 1, 0, 0]],
    [null, { ...node("x"), instance_id: "restarted" }, ["healthy", 1, 1, 0, 0]],
    [null, null, ["degraded", 1, 0, 0, 1]],
  ]) {
    Object.assign(hosts, { "a.test": a, "b.test": b });
    await wait(60);
    expect(counts()).toEqual(expected);
  }
});

test("nodes that share a name, and peers that give only a status, are told apart", async () => {
  const bare = { status: "healthy" };
  const hosts = { "a.test": { ...node("me"), instance_id: "other" }, "b.test": bare, "c.test": bare };
  expect((await running(listing(...Object.keys(hosts)), hosts)).counts()).toEqual(["healthy", 3, 3, 0, 0]);
});

test.each([
  [
    "both families",
    {
      "192.0.2.1": node("me"),
      "192.0.2.2": node("b"),
      "[2001:db8::1]": node("me"),
      "[2001:db8::2]": node("b"),
    },
  ],
  ["IPv4 alone", { "192.0.2.1": node("me"), "192.0.2.2": node("b") }],
  ["IPv6 alone", { "[2001:db8::1]": node("me"), "[2001:db8::2]": node("b") }],
])("dual-stack pods that listen on %s count once, a dead one too", async (_, hosts) => {
  const { wait, counts } = await running(
    DNS,
    hosts,
    [1, 2, 3].flatMap((n) => [`192.0.2.${n}`, `2001:db8::${n}`]),
  );
  await wait(30);
  expect(counts()).toEqual(["degraded", 2, 1, 0, 1]);
});

test("a pod that leaves DNS is dropped, and returns with a new breaker", async () => {
  const world = await running(DNS, { "192.0.2.1": node("me") }, ["192.0.2.1", "192.0.2.2"]);
  world.dns = ["192.0.2.1"];
  await world.wait(59);
  expect(world.counts()).toEqual(["degraded", 1, 0, 0, 1]);
  await world.wait(59);
  expect(world.counts()).toEqual(["healthy", 0, 0, 0, 0]);
  expect(world.polls.filter(([host, atS]) => host === "192.0.2.2" && atS > 30)).toEqual([]);
  world.dns = ["192.0.2.1", "192.0.2.2"];
  await world.wait(2);
  expect(world.cluster.peers()).toMatchObject([{ url: "http://192.0.2.2:8443", circuit_breaker: "closed" }]);
});

test.each([
  ["fails", null],
  ["is empty", []],
])("when the DNS answer %s the list stands, and after five minutes the check warns", async (_, dns) => {
  const world = await running(DNS, { "192.0.2.2": node("b") }, ["192.0.2.2"]);
  const statusAfter = (seconds) => world.wait(seconds).then(() => world.cluster.checks()[0].status);
  world.dns = dns;
  expect([await statusAfter(360), await statusAfter(1)]).toEqual(["pass", "warn"]);
  expect(world.cluster.peers()).toMatchObject([{ node_id: "b" }]);
  world.dns = ["192.0.2.2"];
  expect(await statusAfter(5)).toBe("pass");
});
