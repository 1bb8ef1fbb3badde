import type { ClusterHealth } from "../../shared/protocol/cluster-health.ts";
import type { Check } from "../../shared/protocol/health.ts";
import {
  type EndpointState,
  type EnhancedHeartbeat,
  MAX_ENDPOINTS_REPORTED,
  MAX_PENDING_REPORTED,
  type PlatformHeartbeat,
  type QueueState,
  type ResourceUsage,
} from "../../shared/protocol/heartbeat.ts";
import { VERSION } from "../../shared/version.ts";
import { healthOf } from "../health/health.ts";

/** The node at one moment. */
export interface Snapshot {
  nodeId: string;
  instanceId: string;
  uptimeS: number;
  checks: Check[];
  /** Undefined outside cluster mode. */
  cluster: ClusterHealth | undefined;
  queue: QueueState;
  openBreakers: string[];
  certExpiry: string | null;
  policy: { version: string; syncedAt: string | null } | undefined;
  dlp: { tiers: string[]; modelVersion: string | undefined };
  /** Ejected ones first. */
  endpoints: EndpointState[];
}

function sender(
  node: Snapshot,
): Pick<PlatformHeartbeat, "version" | "node_id" | "instance_id" | "status" | "policy_version"> {
  return {
    version: VERSION,
    node_id: node.nodeId,
    instance_id: node.instanceId,
    status: healthOf(node.checks),
    policy_version: node.policy?.version ?? "none",
  };
}

export function platformPayload(node: Snapshot): PlatformHeartbeat {
  const tier3Active = node.dlp.tiers.includes("deberta");
  return {
    ...sender(node),
    uptime: node.uptimeS,
    last_sync_at: node.policy?.syncedAt ?? null,
    dlp_model_version: (tier3Active && node.dlp.modelVersion) || "none",
    pending_audit_events: Math.min(node.queue.depth, MAX_PENDING_REPORTED),
    tier3_active: tier3Active,
  };
}

export function enhancedPayload(
  node: Snapshot,
  outpostId: string,
  resources: ResourceUsage,
): EnhancedHeartbeat {
  return {
    ...sender(node),
    outpost_id: outpostId,
    uptime_seconds: node.uptimeS,
    last_policy_sync: node.policy?.syncedAt ?? null,
    dlp_tiers_active: node.dlp.tiers,
    cert_expiry: node.certExpiry,
    resource_usage: resources,
    cluster: node.cluster,
    audit_queue: node.queue,
    open_breakers: node.openBreakers,
    problems: node.checks.filter((check) => check.status !== "pass"),
    endpoints: node.endpoints.slice(0, MAX_ENDPOINTS_REPORTED),
  };
}
