import { integer, real, sqliteTable, text } from "drizzle-orm/sqlite-core";

const eventColumns = {
  id: integer("id").primaryKey({ autoIncrement: true }),
  eventJson: text("event_json").notNull(),
  /** Unix seconds. */
  queuedAt: real("queued_at").notNull(),
  retryCount: integer("retry_count").notNull().default(0),
  /** Null in rows that another program wrote, like the checksum. */
  eventId: text("event_id"),
  source: text("source").notNull().default("workload"),
  /** CRC-32 of the text: SQLite does not notice a flipped bit. */
  checksum: integer("checksum"),
};

export const queued = sqliteTable("local_audit_queue", eventColumns);

export const quarantined = sqliteTable("quarantine", {
  ...eventColumns,
  reason: text("reason").notNull(),
  quarantinedAt: text("quarantined_at").notNull(),
});

export type EventTable = typeof queued | typeof quarantined;

/** One row, kept by triggers, so that no question about the queue has to scan it. */
export const counters = sqliteTable("counters", {
  id: integer("id").primaryKey(),
  accepted: integer("accepted").notNull(),
  delivered: integer("delivered").notNull().default(0),
  purged: integer("purged").notNull().default(0),
  queued: integer("queued").notNull(),
  queuedBytes: integer("queued_bytes").notNull(),
  quarantined: integer("quarantined").notNull(),
  quarantinedBytes: integer("quarantined_bytes").notNull(),
  /** Changed to find out whether the file takes writes again. */
  probes: integer("probes").notNull().default(0),
});

/** Purges that the portal has not yet put on its timeline. */
export const unreportedPurges = sqliteTable("unreported_purges", {
  purge_id: text("purge_id").primaryKey(),
  target: text("target", { enum: ["queue", "quarantine"] }).notNull(),
  count: integer("count").notNull(),
  purged_at: text("purged_at").notNull(),
});

export const latestCheckpoint = sqliteTable("latest_checkpoint", {
  id: integer("id").primaryKey(),
  checkpoint: text("checkpoint").notNull(),
});

export const conflictingCheckpoints = sqliteTable("conflicting_checkpoints", {
  checkpoint: text("checkpoint").primaryKey(),
  reason: text("reason").notNull(),
  detectedAt: text("detected_at").notNull(),
});

/** One row, so that a rescue on another machine can deliver in the name of the node that took the events. */
export const owner = sqliteTable("owner", {
  id: integer("id").primaryKey(),
  nodeId: text("node_id").notNull(),
});
