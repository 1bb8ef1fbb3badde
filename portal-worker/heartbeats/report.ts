import { plural, printable } from "../../shared/printable.ts";
import { endpointTrouble } from "../../shared/protocol/endpoint-trouble.ts";
import {
  DEFAULT_NODE_ID,
  type EnhancedHeartbeat,
  type PlatformHeartbeat,
} from "../../shared/protocol/heartbeat.ts";
import type { NodeRow } from "./table.ts";

const MAX_TROUBLE_CHARS = 160;
const MAX_PEERS_NAMED = 3;

export type Channel = "platform" | "cloud";

/** A heartbeat as column values. Each channel always gives the same columns; the rest belong to the other. */
export interface NodeReport {
  channel: Channel;
  values: { [Column in keyof NodeRow]?: string | number | boolean | null } & Pick<
    NodeRow,
    "outpostId" | "receivedAt"
  >;
}

const json = (value: unknown): string | null =>
  value === undefined || value === null ? null : JSON.stringify(value);

/** A count of -1 says that the node could not read its queue. */
const knownDepth = (depth: number | null | undefined): number | null =>
  depth === -1 ? null : (depth ?? null);

/** Callers add to it in place: a spread with many fields after it is a slow path in V8. */
function sender(
  outpostId: string,
  beat: PlatformHeartbeat | EnhancedHeartbeat,
  nowMs: number,
): NodeReport["values"] {
  return {
    outpostId,
    nodeId: beat.node_id ?? DEFAULT_NODE_ID,
    receivedAt: nowMs,
    overdue: false,
    instanceId: beat.instance_id ?? null,
    retiredBy: beat.stopping ? "goodbye" : null,
    version: beat.version,
    policyVersion: beat.policy_version ?? null,
  };
}

export function platformReport(outpostId: string, beat: PlatformHeartbeat, nowMs: number): NodeReport {
  return {
    channel: "platform",
    values: Object.assign(sender(outpostId, beat, nowMs), {
      status: beat.status ?? null,
      uptimeSeconds: beat.uptime,
      lastSyncAt: beat.last_sync_at ?? null,
      dlpModelVersion: beat.dlp_model_version ?? null,
      tier3Active: beat.tier3_active ?? null,
      pendingAuditEvents: beat.pending_audit_events ?? null,
      backlog: knownDepth(beat.pending_audit_events),
    }),
  };
}

export function enhancedReport(beat: EnhancedHeartbeat, nowMs: number): NodeReport {
  const trouble = troubleOf(beat) ?? endpointTrouble(beat.endpoints);
  return {
    channel: "cloud",
    values: Object.assign(sender(beat.outpost_id, beat, nowMs), {
      cloudReceivedAt: nowMs,
      status: beat.status ?? beat.cluster?.node_status ?? null,
      clusterStatus: beat.cluster?.cluster_status ?? null,
      uptimeSeconds: beat.uptime_seconds,
      lastSyncAt: beat.last_policy_sync ?? null,
      dlpTiersActive: json(beat.dlp_tiers_active),
      certExpiry: beat.cert_expiry ?? null,
      resourceUsage: json(beat.resource_usage),
      auditQueue: json(beat.audit_queue),
      backlog: knownDepth(beat.audit_queue?.depth),
      trouble: trouble ? printable(trouble, MAX_TROUBLE_CHARS) : null,
      openBreakers: json(beat.open_breakers),
      problems: json(beat.problems),
      endpoints: json(beat.endpoints),
      cluster: json(beat.cluster),
    }),
  };
}

function troubleOf({ problems, cluster }: EnhancedHeartbeat): string | undefined {
  const problem = problems?.find(({ status }) => status === "fail") ?? problems?.[0];
  if (problem) return problem.message;
  const unreachable = cluster?.peers.filter((peer) => peer.circuit_breaker !== "closed") ?? [];
  if (unreachable.length > MAX_PEERS_NAMED) return `cannot reach ${unreachable.length} peers`;
  if (unreachable.length > 0)
    return `cannot reach ${unreachable.map((peer) => peer.node_id ?? peer.url).join(", ")}`;
  return cluster?.degraded_peers ? `sees ${plural(cluster.degraded_peers, "degraded peer")}` : undefined;
}
