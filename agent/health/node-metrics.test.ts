import { expect, onTestFinished, test } from "vitest";
import { Settings } from "../../shared/settings.ts";
import { CONFIRMED, numbered, openAuditNode } from "../../tests/support/audit-node.ts";
import { newLog, sharedPortal } from "../../tests/support/audit-portal.ts";
import { Attempts } from "../attempts.ts";
import { Cluster } from "../cluster/cluster.ts";
import { readAgentConfig } from "../config.ts";
import { Health } from "./health.ts";
import { nodeMetrics } from "./node-metrics.ts";

const portal = sharedPortal();
const OUTPOST_ID = "5d1c8a52-1b0e-4c53-9d0a-3f6a1f0e7b11";
const OWN_LABELS = new RegExp(`,?outpost_id="${OUTPOST_ID}",node_id="node-1"`);

/** Answers with a scrape: the values by series, less the two labels that every series must have. */
function scraperFor(node, { env, network, attempts = new Map() } = {}) {
  const config = readAgentConfig(new Settings({ OUTPOST_ID, OUTPOST_NODE_ID: "node-1", ...env }));
  const cluster = new Cluster(
    config.cluster,
    { nodeId: "node-1", instanceId: "self", status: () => "healthy" },
    network,
    node,
  );
  cluster.start();
  onTestFinished(() => cluster.stop());
  const { registry } = nodeMetrics({
    ...node,
    config,
    cluster,
    health: new Health(node),
    heartbeats: { attempts },
  });
  return async () => {
    const lines = (await registry.metrics()).split("\n").filter((line) => /^\w/.test(line));
    expect(lines.filter((line) => !OWN_LABELS.test(line))).toEqual([]);
    const pairs = lines.map((line) => line.replace(OWN_LABELS, "").replace("{}", "").split(" "));
    return Object.fromEntries(pairs.map(([series, value]) => [series, Number(value)]));
  };
}

test("the queue, the breaker and the heartbeats show through an outage and after it", async () => {
  const node = await openAuditNode({ outpost: await newLog(portal) });
  const beats = new Attempts(node.clock);
  const scrape = scraperFor(node, { attempts: new Map([["cloud", beats]]) });
  await node.audit(numbered(4, "purged"));
  await node.admin("purge", CONFIRMED);
  await node.audit(numbered(2) + numbered(1, "e", 1));
  node.link = () => ({ status: 500 });
  beats.failed(new Error("down"));
  await node.run(10_000);
  expect(await scrape()).toMatchObject({
    outpost_platform_reachable: 0,
    'outpost_platform_breaker_open{breaker="audit_sync"}': 1,
    'outpost_heartbeats_total{channel="cloud",result="failure"}': 1,
    outpost_audit_queue_depth: 3,
    outpost_audit_queue_oldest_age_seconds: 10,
  });
  node.mend();
  await node.flush();
  expect(await scrape()).toMatchObject({
    outpost_platform_reachable: 1,
    outpost_audit_accepted_total: 7,
    outpost_audit_delivered_total: 2,
    outpost_audit_queue_depth: 0,
    outpost_audit_quarantined: 1,
    outpost_audit_purged_total: 4,
    outpost_audit_queue_oldest_age_seconds: 0,
  });
});

test("what is not known is absent, not zero", async () => {
  const node = await openAuditNode();
  await node.queue.close();
  await node.queue.upkeep();
  const series = Object.keys(await scraperFor(node)());
  expect(series.filter((name) => /audit|platform/.test(name))).toEqual(["outpost_audit_queue_disk_bytes"]);
});

test("the series of a peer that leaves DNS disappear", async () => {
  const node = await openAuditNode();
  let addresses = ["127.0.0.2", "127.0.0.3"];
  const scrape = scraperFor(node, {
    env: { OUTPOST_PEER_DISCOVERY: "dns", OUTPOST_PEER_DISCOVERY_DNS: "peers.test" },
    network: { lookup: async () => addresses, poll: async () => ({ status: "healthy" }) },
  });
  const seriesOf = async (address) => Object.keys(await scrape()).filter((name) => name.includes(address));
  await node.clock.advance(1000);
  expect(await seriesOf("127.0.0.3")).toHaveLength(2);
  addresses = ["127.0.0.2"];
  await node.clock.advance(120_000);
  expect(await seriesOf("127.0.0.3")).toEqual([]);
  expect(await seriesOf("127.0.0.2")).toHaveLength(2);
  expect(await scrape()).toMatchObject({ 'outpost_cluster_peers{state="healthy"}': 1 });
});
