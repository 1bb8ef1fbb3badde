import { z } from "zod";
import { clusterHealth } from "./cluster-health.ts";
import { count, label, listOf, nodeId, uuid } from "./fields.ts";
import { check, healthStatus } from "./health.ts";
import { timestamp } from "./timestamp.ts";

/** The node that a heartbeat without `node_id` belongs to. */
export const DEFAULT_NODE_ID = "default";

/** The platform heartbeat counts no further. */
export const MAX_PENDING_REPORTED = 100;

const percent = z.number().nullable().default(null);
export const resourceUsage = z.object({
  cpu_percent: percent,
  memory_percent: percent,
  disk_percent: percent,
});
export type ResourceUsage = z.output<typeof resourceUsage>;

export const queueState = z.object({
  /** -1 when the queue cannot be read. */
  depth: z.int().min(-1),
  oldest_age_seconds: z.number().min(0).nullable().default(null),
  quarantined: count.default(0),
});
export type QueueState = z.output<typeof queueState>;

export const MAX_ENDPOINTS_REPORTED = 200;

/** One endpoint of one gateway route, as outlier detection sees it. */
export const endpointState = z.object({
  route: label(512),
  url: label(512),
  healthy: z.boolean(),
  consecutive_5xx: count,
  /** The multiple of `baseEjectionTime` that its last ejection lasted; it falls again with time in service. */
  ejections: count,
  ejected_until: timestamp.nullable().default(null),
});
export type EndpointState = z.output<typeof endpointState>;

const seconds = z.number().min(0).max(Number.MAX_SAFE_INTEGER);

const onBothChannels = {
  version: label(128).min(1),
  node_id: nodeId.nullish(),
  instance_id: nodeId.nullish(),
  status: healthStatus.nullish(),
  /** The goodbye of a clean stop, which retires the node. */
  stopping: z.boolean().nullish(),
};

export const platformHeartbeat = z.object({
  ...onBothChannels,
  uptime: seconds,
  policy_version: label(256).nullish(),
  last_sync_at: timestamp.nullish(),
  dlp_model_version: label(256).nullish(),
  pending_audit_events: z.int().min(-1).nullish(),
  tier3_active: z.boolean().nullish(),
});
export type PlatformHeartbeat = z.output<typeof platformHeartbeat>;

export const enhancedHeartbeat = z.object({
  ...onBothChannels,
  outpost_id: uuid,
  uptime_seconds: seconds,
  last_policy_sync: timestamp.nullish(),
  dlp_tiers_active: listOf(label(64), 32).nullish(),
  cert_expiry: timestamp.nullish(),
  resource_usage: resourceUsage.nullish(),
  policy_version: label(256).nullish(),
  cluster: clusterHealth.nullish(),
  audit_queue: queueState.nullish(),
  open_breakers: listOf(label(64), 32).nullish(),
  /** The health checks that do not pass. */
  problems: listOf(check, 32).nullish(),
  /** Ejected ones first. */
  endpoints: listOf(endpointState, MAX_ENDPOINTS_REPORTED).nullish(),
});
export type EnhancedHeartbeat = z.output<typeof enhancedHeartbeat>;

export const heartbeatReply = z.object({ latest_version: label(128).nullish() });
