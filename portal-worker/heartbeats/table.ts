import { sql } from "drizzle-orm";
import { index, integer, primaryKey, real, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { ClusterHealth } from "../../shared/protocol/cluster-health.ts";
import type { Check, HealthStatus } from "../../shared/protocol/health.ts";
import type { EndpointState, QueueState, ResourceUsage } from "../../shared/protocol/heartbeat.ts";

/** What both the current state and the history hold. */
const reportColumns = {
  outpostId: text("outpost_id").notNull(),
  nodeId: text("node_id").notNull(),
  receivedAt: integer("received_at").notNull(),
  status: text("status").$type<HealthStatus>(),
  clusterStatus: text("cluster_status").$type<HealthStatus>(),
  version: text("version").notNull(),
  uptimeSeconds: real("uptime_seconds").notNull(),
  policyVersion: text("policy_version"),
  lastSyncAt: text("last_sync_at"),
  dlpModelVersion: text("dlp_model_version"),
  tier3Active: integer("tier3_active", { mode: "boolean" }),
  pendingAuditEvents: integer("pending_audit_events"),
  dlpTiersActive: text("dlp_tiers_active", { mode: "json" }).$type<string[]>(),
  certExpiry: text("cert_expiry"),
  resourceUsage: text("resource_usage", { mode: "json" }).$type<ResourceUsage>(),
  auditQueue: text("audit_queue", { mode: "json" }).$type<QueueState>(),
};

export type ReportColumn = keyof typeof reportColumns;
export const REPORT_COLUMNS = Object.keys(reportColumns) as ReportColumn[];

/** One row for each node: the latest of everything that it has said. */
export const nodes = sqliteTable(
  "nodes",
  {
    ...reportColumns,
    instanceId: text("instance_id"),
    cloudReceivedAt: integer("cloud_received_at"),
    retiredBy: text("retired_by", { enum: ["goodbye", "admin"] }),
    /** Set once the node's silence has been noticed, and cleared by its next heartbeat. */
    overdue: integer("overdue", { mode: "boolean" }).notNull().default(false),
    /** The queue's depth from whichever spoke last: a heartbeat or an audit batch. */
    backlog: integer("backlog"),
    /** The node's worst problem in a few words, so that the fleet list need not read the columns below. */
    trouble: text("trouble"),
    openBreakers: text("open_breakers", { mode: "json" }).$type<string[]>(),
    problems: text("problems", { mode: "json" }).$type<Check[]>(),
    endpoints: text("endpoints", { mode: "json" }).$type<EndpointState[]>(),
    cluster: text("cluster", { mode: "json" }).$type<ClusterHealth>(),
  },
  (table) => [
    primaryKey({ columns: [table.outpostId, table.nodeId] }),
    index("nodes_awaited").on(table.receivedAt).where(sql`overdue = 0`),
    index("nodes_overdue").on(table.receivedAt).where(sql`overdue = 1`),
  ],
);

export type NodeRow = typeof nodes.$inferSelect;

/** Ordered by `id`: on a deployed Worker the clock stands still between I/O. */
export const heartbeats = sqliteTable(
  "heartbeats",
  {
    id: integer("id").primaryKey(),
    channel: text("channel", { enum: ["platform", "cloud"] }).notNull(),
    ...reportColumns,
  },
  (table) => [index("heartbeats_by_outpost").on(table.outpostId)],
);

/** Times of heartbeats that `outposts.last_heartbeat_at` does not show yet; see `last-heard.ts`. */
export const unpostedTimes = sqliteTable("unposted_times", {
  /** How many this row and those before it hold. */
  waiting: integer("waiting").primaryKey(),
  /** A JSON object from outposts' ids to times. */
  times: text("times").notNull(),
});
