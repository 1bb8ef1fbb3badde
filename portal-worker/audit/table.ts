import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";

/** Times are the strings that were hashed, so that an entry is served exactly as it was chained. */
export const auditEvents = sqliteTable(
  "audit_events",
  {
    outpostId: text("outpost_id").notNull(),
    seq: integer("seq").notNull(),
    eventId: text("event_id").notNull(),
    nodeId: text("node_id").notNull(),
    source: text("source").notNull(),
    queuedAt: text("queued_at").notNull(),
    receivedAt: text("received_at").notNull(),
    hash: text("hash").notNull(),
    event: text("event").notNull(),
  },
  (table) => [
    // These two are all that keeps the chain unforked, and an event single, when several writers race.
    uniqueIndex("audit_events_by_seq").on(table.outpostId, table.seq),
    uniqueIndex("audit_events_by_id").on(table.outpostId, table.eventId),
    index("audit_events_by_node").on(table.outpostId, table.nodeId, table.seq),
    index("audit_events_by_received").on(table.outpostId, table.receivedAt, table.seq),
    index("audit_events_by_queued").on(table.outpostId, table.queuedAt, table.seq),
  ],
);

/** The end of each chain, signed in the commit that reached it. */
export const auditHeads = sqliteTable("audit_heads", {
  outpostId: text("outpost_id").primaryKey(),
  seq: integer("seq").notNull(),
  hash: text("hash").notNull(),
  checkpoint: text("checkpoint"),
});

export const auditConflicts = sqliteTable(
  "audit_conflicts",
  {
    outpostId: text("outpost_id").notNull(),
    /** A digest of the evidence, so that it is recorded once however often it is presented. */
    evidenceKey: text("evidence_key").notNull(),
    nodeId: text("node_id"),
    checkpoint: text("checkpoint"),
    reason: text("reason").notNull(),
    detectedAt: integer("detected_at").notNull(),
    clearedAt: integer("cleared_at"),
  },
  (table) => [primaryKey({ columns: [table.outpostId, table.evidenceKey] })],
);
