import { sql } from "drizzle-orm";
import { index, integer, primaryKey, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";
import type { AlertMemory } from "../alerts/transitions.ts";

/** Trouble first. The database and its triggers hold these numbers, so they never change. */
export const RANKS = { red: 0, amber: 1, grey: 2, warned: 3, green: 4, deregistered: 5 } as const;

/** A green outpost with a reason, such as an expiring certificate, comes before the other green ones. */
export function rankOf({ status, indicator, reasons }: OutpostRow): number {
  if (status === "deregistered") return RANKS.deregistered;
  return indicator === "green" && reasons.length > 0 ? RANKS.warned : RANKS[indicator];
}

export const outposts = sqliteTable(
  "outposts",
  {
    id: text("id").primaryKey(),
    orgId: text("org_id").notNull(),
    name: text("name").notNull(),
    nameKey: text("name_key").notNull(),
    region: text("region"),
    searchText: text("search_text").notNull(),
    createdAt: integer("created_at").notNull(),
    deregisteredAt: integer("deregistered_at"),
    /** Can lag in a busy portal; see `heartbeats/last-heard.ts`. */
    lastHeartbeatAt: integer("last_heartbeat_at"),
    /** The colour that `summarise` gave at the last review, for counting, filtering and ordering. */
    rank: integer("rank").notNull().default(RANKS.grey),
    /** When time alone next changes something. Triggers set it to 0 when the facts change. */
    reviewAt: integer("review_at").default(0),
    /** Raised by those triggers and by each review, so that a review of older facts cannot commit. */
    revision: integer("revision").notNull().default(0),
    /** When a node last joined, restarted or said goodbye. */
    restartedAt: integer("restarted_at"),
    alerts: text("alerts", { mode: "json" }).$type<AlertMemory>().notNull().default({}),
    silenceStartsAt: integer("silence_starts_at"),
    silenceEndsAt: integer("silence_ends_at"),
    silenceReason: text("silence_reason"),
  },
  (table) => [
    // Deregistering frees the name.
    uniqueIndex("outposts_live_name").on(table.orgId, table.nameKey).where(sql`deregistered_at is null`),
    index("outposts_by_name").on(table.nameKey),
    // Heartbeats rewrite these two, so they serve both the colour filter and the whole list.
    index("outposts_by_rank_seen").on(table.rank, table.lastHeartbeatAt, table.id),
    index("outposts_by_org_rank_seen").on(table.orgId, table.rank, table.lastHeartbeatAt, table.id),
    index("outposts_by_rank_name").on(table.rank, table.nameKey, table.id),
    index("outposts_by_org_rank_name").on(table.orgId, table.rank, table.nameKey, table.id),
    index("outposts_by_review").on(table.reviewAt).where(sql`review_at is not null`),
  ],
);

export type Outpost = typeof outposts.$inferSelect;

/** Kept by triggers on `outposts`. */
export const rankCounts = sqliteTable(
  "rank_counts",
  {
    /** An organisation's id, or the empty string for the whole fleet. */
    scope: text("scope").notNull(),
    rank: integer("rank").notNull(),
    count: integer("count").notNull(),
  },
  (table) => [primaryKey({ columns: [table.scope, table.rank] })],
);
