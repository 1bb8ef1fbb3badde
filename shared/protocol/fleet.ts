import { z } from "zod";
import { DAY_MS } from "../clock.ts";
import { clusterHealth } from "./cluster-health.ts";
import { count, uuid } from "./fields.ts";
import { check, healthStatus } from "./health.ts";
import { endpointState, queueState, resourceUsage } from "./heartbeat.ts";

export const time = z.string().meta({ format: "date-time" });

export const organisation = z.object({
  id: uuid,
  name: z.string(),
  created_at: time,
  archived_at: time.nullable(),
});
export type Organisation = z.output<typeof organisation>;

/** With less than this left a certificate is expiring, to the portal and to the doctor. */
export const CERT_WARNING_MS = 30 * DAY_MS;

export const OUTPOST_STATUSES = ["pending", "healthy", "stale", "offline", "deregistered"] as const;
export type OutpostStatus = (typeof OUTPOST_STATUSES)[number];

export const INDICATORS = ["green", "amber", "red", "grey"] as const;
const indicator = z.enum(INDICATORS);
export type Indicator = z.output<typeof indicator>;

export const outpostRow = z.object({
  id: uuid,
  org_id: uuid,
  org_name: z.string(),
  name: z.string(),
  region: z.string().nullable(),
  status: z.enum(OUTPOST_STATUSES),
  /** Null while no node counts. */
  cluster_status: healthStatus.nullable(),
  indicator,
  /** What needs attention, in words. */
  reasons: z.array(z.string()),
  node_count: count,
  last_heartbeat_at: time.nullable(),
  /** The oldest version among the nodes. */
  version: z.string().nullable(),
  update_available: z.boolean(),
  dlp_tiers_active: z.array(z.string()),
  /** The earliest expiry among the nodes. */
  cert_expiry: time.nullable(),
  cert_expiring: z.boolean(),
  /** The organisation's current version. */
  policy_version: z.string(),
  policy_lagging_nodes: count,
  audit_queue_depth: count,
  audit_log_conflict: z.boolean(),
  /** The end of the maintenance window that is open now. */
  silenced_until: time.nullable(),
  created_at: time,
  deregistered_at: time.nullable(),
});
export type OutpostRow = z.output<typeof outpostRow>;

/** The colours leave out deregistered outposts, and `total` is the sum of all five. */
export const fleetCounts = z.object({
  total: count,
  green: count,
  amber: count,
  red: count,
  grey: count,
  deregistered: count,
});
export type FleetCounts = z.output<typeof fleetCounts>;

/** What a node last said, whichever channel carried it. */
const nodeReport = {
  node_id: z.string(),
  status: healthStatus,
  cluster_status: healthStatus.nullable(),
  version: z.string(),
  uptime_seconds: z.number(),
  policy_version: z.string().nullable(),
  last_sync_at: time.nullable(),
  dlp_model_version: z.string().nullable(),
  tier3_active: z.boolean().nullable(),
  pending_audit_events: z.int().nullable(),
  dlp_tiers_active: z.array(z.string()).nullable(),
  cert_expiry: time.nullable(),
  resource_usage: resourceUsage.nullable(),
  audit_queue: queueState.nullable(),
};

export const nodeState = z.object({
  ...nodeReport,
  presence: z.enum(["reporting", "silent", "retired"]),
  last_heartbeat_at: time,
  update_available: z.boolean(),
  policy_lagging: z.boolean(),
  open_breakers: z.array(z.string()),
  problems: z.array(check),
  endpoints: z.array(endpointState),
  cluster: clusterHealth.nullable(),
});
export type NodeState = z.output<typeof nodeState>;

export const outpostDetail = outpostRow.extend({ nodes: z.array(nodeState) });
export type OutpostDetail = z.output<typeof outpostDetail>;

export const heartbeatRecord = z.object({
  ...nodeReport,
  received_at: time,
  channel: z.enum(["platform", "cloud"]),
});
export type HeartbeatRecord = z.output<typeof heartbeatRecord>;

export const timelineEntry = z.object({
  at: time,
  type: z.string(),
  node_id: z.string().nullable(),
  text: z.string(),
  detail: z.record(z.string(), z.unknown()),
});
export type TimelineEntry = z.output<typeof timelineEntry>;
