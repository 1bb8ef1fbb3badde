import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { durationText } from "../../shared/duration-text.ts";
import type { Indicator, OutpostRow, OutpostStatus } from "../../shared/protocol/fleet.ts";
import { CERT_WARNING_MS } from "../../shared/protocol/fleet.ts";
import { type HealthStatus, worstHealth } from "../../shared/protocol/health.ts";
import { isOlderVersion } from "../../shared/protocol/versions.ts";
import type { NodeRow } from "../heartbeats/table.ts";
import { hasCurrentView, nodePresence, outpostStatus, silencedUntil } from "./status.ts";
import type { Outpost } from "./table.ts";

/** The depth at which the shipped Prometheus rule fires too. The trigger `nodes_changed` repeats it. */
export const BACKLOG_WARNING_EVENTS = 1000;
const MAX_NODE_REASONS = 5;

export type NodeFacts = Pick<
  NodeRow,
  | "nodeId"
  | "receivedAt"
  | "cloudReceivedAt"
  | "retiredBy"
  | "overdue"
  | "status"
  | "clusterStatus"
  | "trouble"
  | "version"
  | "dlpTiersActive"
  | "certExpiry"
  | "backlog"
  | "policyVersion"
>;

export interface OutpostFacts {
  outpost: Outpost;
  orgName: string;
  orgArchived: boolean;
  policyVersion: string;
  logConflict: boolean;
  /** At least every node that is not retired or holds a backlog, and the one heard last. */
  nodes: NodeFacts[];
}

/** One row of the fleet list. Every figure is the worst among the nodes, so it does not follow whoever spoke last. */
export function summarise(facts: OutpostFacts, nowMs: number, latestVersion: string | undefined): OutpostRow {
  const { outpost, nodes } = facts;
  const status = outpostStatus(outpost, nowMs);
  const counted = nodes.filter((node) => nodePresence(node, nowMs) !== "retired");
  const described =
    counted.length > 0 ? counted : nodes.toSorted((a, b) => b.receivedAt - a.receivedAt).slice(0, 1);
  const clusterStatus = clusterStatusOf(status, counted, nowMs);
  const version = described
    .map((node) => node.version)
    .reduce<string | null>(
      (oldest, next) => (oldest === null || isOlderVersion(next, oldest) ? next : oldest),
      null,
    );
  const certExpiry = described.flatMap((node) => node.certExpiry ?? []).sort()[0] ?? null;
  const row = {
    id: outpost.id,
    org_id: outpost.orgId,
    org_name: facts.orgName,
    name: outpost.name,
    region: outpost.region,
    status,
    cluster_status: clusterStatus,
    indicator: indicatorOf(status, clusterStatus),
    node_count: counted.length,
    last_heartbeat_at: isoTimeOrNull(outpost.lastHeartbeatAt),
    version,
    update_available: described.some((node) => isOlderVersion(node.version, latestVersion)),
    dlp_tiers_active: tiersOnEveryNode(described),
    cert_expiry: certExpiry,
    cert_expiring: certExpiry !== null && Date.parse(certExpiry) - nowMs < CERT_WARNING_MS,
    policy_version: facts.policyVersion,
    policy_lagging_nodes: counted.filter((node) => node.policyVersion !== facts.policyVersion).length,
    audit_queue_depth: nodes.reduce(
      (total, node) => Math.min(total + (node.backlog ?? 0), Number.MAX_SAFE_INTEGER),
      0,
    ),
    audit_log_conflict: facts.logConflict,
    silenced_until: isoTimeOrNull(silencedUntil(outpost, nowMs)),
    created_at: isoTime(outpost.createdAt),
    deregistered_at: isoTimeOrNull(outpost.deregisteredAt),
  };
  return {
    ...row,
    reasons: [...(facts.orgArchived ? ["organisation archived"] : []), ...reasonsFor(row, counted, nowMs)],
  };
}

function nodeView(node: NodeFacts, nowMs: number): HealthStatus {
  if (nodePresence(node, nowMs) === "silent") return "degraded";
  return worstHealth([node.status ?? "healthy", (hasCurrentView(node) && node.clusterStatus) || "healthy"]);
}

function clusterStatusOf(status: OutpostStatus, counted: NodeFacts[], nowMs: number): HealthStatus | null {
  if (status === "deregistered") return null;
  if (counted.length > 0) return worstHealth(counted.map((node) => nodeView(node, nowMs)));
  // The last goodbye is a recent heartbeat, but an outpost with no node running is not green.
  return status === "healthy" ? "degraded" : null;
}

function indicatorOf(status: OutpostStatus, clusterStatus: HealthStatus | null): Indicator {
  if (status === "pending") return "grey";
  if (status === "offline" || status === "deregistered" || clusterStatus === "unhealthy") return "red";
  return status === "stale" || clusterStatus === "degraded" ? "amber" : "green";
}

/** A tier that one node lacks does not protect the outpost. */
function tiersOnEveryNode(nodes: NodeFacts[]): string[] {
  const [first = [], ...others] = nodes.flatMap((node) => (node.dlpTiersActive ? [node.dlpTiersActive] : []));
  return first.filter((tier) => others.every((tiers) => tiers.includes(tier)));
}

function reasonsFor(row: Omit<OutpostRow, "reasons">, counted: NodeFacts[], nowMs: number): string[] {
  if (row.status === "deregistered") return ["deregistered"];
  const reasons: string[] = [];
  if (row.last_heartbeat_at === null) reasons.push("no heartbeat yet");
  else if (counted.length === 0 && row.status === "healthy") reasons.push("no node is running");
  else if (row.status === "healthy") reasons.push(...nodeReasons(counted, nowMs));
  else reasons.push(`no heartbeat for ${durationText(nowMs - Date.parse(row.last_heartbeat_at))}`);
  if (row.audit_log_conflict) reasons.push("audit log contradicts a signed checkpoint");
  if (row.audit_queue_depth > BACKLOG_WARNING_EVENTS)
    reasons.push(`audit backlog of ${row.audit_queue_depth} events`);
  if (row.cert_expiring && row.cert_expiry) {
    const leftMs = Date.parse(row.cert_expiry) - nowMs;
    reasons.push(leftMs > 0 ? `certificate expires in ${durationText(leftMs)}` : "certificate has expired");
  }
  return reasons;
}

/** A node with a fault of its own comes before the peers that merely see it, and a failing endpoint comes last. */
function nodeReasons(counted: NodeFacts[], nowMs: number): string[] {
  const isSilent = (node: NodeFacts): boolean => nodePresence(node, nowMs) === "silent";
  const isWell = (node: NodeFacts): boolean => nodeView(node, nowMs) === "healthy";
  const rank = (node: NodeFacts): number =>
    isSilent(node)
      ? 1
      : { unhealthy: 0, degraded: 2, healthy: isWell(node) ? 4 : 3 }[node.status ?? "healthy"];
  const reasons = counted
    .filter((node) => !isWell(node) || (hasCurrentView(node) && node.trouble))
    .sort((a, b) => rank(a) - rank(b) || a.nodeId.localeCompare(b.nodeId))
    .map((node) =>
      isSilent(node)
        ? `${node.nodeId}: silent for ${durationText(nowMs - node.receivedAt)}`
        : `${node.nodeId}: ${(hasCurrentView(node) && node.trouble) || nodeView(node, nowMs)}`,
    );
  const hidden = reasons.length - MAX_NODE_REASONS;
  return hidden > 0 ? [...reasons.slice(0, MAX_NODE_REASONS), `and ${hidden} more`] : reasons;
}
