import { randomInt, randomUUID } from "node:crypto";
import { enhancedPayload, platformPayload, type Snapshot } from "../../agent/heartbeat/payloads.ts";
import { DAY_MS, isoTime } from "../../shared/clock.ts";
import type { PeerView } from "../../shared/protocol/cluster-health.ts";
import type { EnhancedHeartbeat } from "../../shared/protocol/heartbeat.ts";
import type { Request } from "../harness/wrk.ts";

/** Of every four heartbeats at the default intervals, three are enhanced. */
const PLATFORM_EVERY = 4;
const RESOURCES = { cpu_percent: 12.4, memory_percent: 41.7, disk_percent: 23.9 };

export interface Sender {
  id: string;
  orgId: string;
  token: string;
  nodes: Snapshot[];
}

/** The nodes of a healthy outpost with one gateway endpoint. More than one make a cluster. */
export function healthyNodes(count: number, nowMs: number): Snapshot[] {
  const now = isoTime(nowMs);
  const peers = Array.from({ length: count }, (_, index): PeerView & { node_id: string } => ({
    node_id: `outpost-${index}`,
    url: `http://192.0.2.${10 + index}:8300`,
    status: "healthy",
    last_checked: now,
    latency_ms: 3,
    circuit_breaker: "closed",
  }));
  const endpoint = { route: "/v1/", url: "https://models.test", healthy: true, ejected_until: null };
  return peers.map(({ node_id }) => ({
    nodeId: node_id,
    instanceId: randomUUID(),
    uptimeS: randomInt(1_000_000),
    checks: [],
    cluster:
      count === 1
        ? undefined
        : {
            cluster_status: "healthy",
            node_id,
            node_status: "healthy",
            peer_count: count - 1,
            healthy_peers: count - 1,
            degraded_peers: 0,
            unreachable_peers: 0,
            peers: peers.filter((peer) => peer.node_id !== node_id),
            evaluated_at: now,
          },
    queue: { depth: 0, oldest_age_seconds: null, quarantined: 0 },
    openBreakers: [],
    certExpiry: isoTime(nowMs + 80 * DAY_MS),
    policy: { version: "none", syncedAt: now },
    dlp: { tiers: ["regex"], modelVersion: undefined },
    endpoints: [{ ...endpoint, consecutive_5xx: 0, ejections: 0 }],
  }));
}

export function enhancedBeat(outpostId: string, node: Snapshot): EnhancedHeartbeat {
  return enhancedPayload(node, outpostId, RESOURCES);
}

export interface Turn {
  sender: Sender;
  node: Snapshot;
}

/** The order in which nodes speak: a pass over all outposts for each of their nodes, each pass in its own order. */
export function turnsOf(senders: Sender[]): Turn[] {
  return (senders[0]?.nodes ?? []).flatMap((_, pass) =>
    shuffled(senders).map((sender) => ({ sender, node: sender.nodes[pass] as Snapshot })),
  );
}

export function heartbeatRequest({ sender: { id, orgId, token }, node }: Turn, index: number): Request {
  const [path, body] =
    index % PLATFORM_EVERY === 0
      ? [`/v1/orgs/${orgId}/outposts/${id}/heartbeat`, platformPayload(node)]
      : ["/v1/outpost/heartbeat", enhancedBeat(id, node)];
  return { path, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(body) };
}

function shuffled<Item>(items: Item[]): Item[] {
  return items
    .map((item) => ({ item, place: Math.random() }))
    .sort((left, right) => left.place - right.place)
    .map(({ item }) => item);
}
