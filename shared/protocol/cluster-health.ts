import { z } from "zod";
import { count, label, listOf, nodeId } from "./fields.ts";
import { healthStatus } from "./health.ts";
import { MAX_PEERS } from "./limits.ts";
import { timestamp } from "./timestamp.ts";

export const breakerState = z.enum(["closed", "open", "half_open"]);
export type BreakerState = z.output<typeof breakerState>;

export const MAX_PEER_URL_CHARS = 512;

const peerView = z.object({
  node_id: nodeId.nullable().default(null),
  url: label(MAX_PEER_URL_CHARS),
  status: z.enum([...healthStatus.options, "unknown"]),
  last_checked: timestamp.nullable().default(null),
  latency_ms: count.nullable().default(null),
  circuit_breaker: breakerState,
});
export type PeerView = z.output<typeof peerView>;

export const clusterHealth = z.object({
  cluster_status: healthStatus,
  node_id: nodeId,
  node_status: healthStatus,
  peer_count: count,
  healthy_peers: count,
  degraded_peers: count,
  unreachable_peers: count,
  peers: listOf(peerView, MAX_PEERS),
  evaluated_at: timestamp,
});
export type ClusterHealth = z.output<typeof clusterHealth>;
