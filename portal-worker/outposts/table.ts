import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";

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
    lastHeartbeatAt: integer("last_heartbeat_at"),
  },
  (table) => [
    // Deregistering frees the name.
    uniqueIndex("outposts_live_name").on(table.orgId, table.nameKey).where(sql`deregistered_at is null`),
    index("outposts_by_name").on(table.nameKey),
    index("outposts_by_last_seen").on(table.lastHeartbeatAt, table.id),
    index("outposts_by_org_last_seen").on(table.orgId, table.lastHeartbeatAt, table.id),
  ],
);

export type Outpost = typeof outposts.$inferSelect;
