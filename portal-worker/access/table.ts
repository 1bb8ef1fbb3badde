import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Role } from "../../shared/protocol/routes/access.ts";

export const apiKeys = sqliteTable(
  "api_keys",
  {
    id: text("id").primaryKey(),
    name: text("name").notNull(),
    nameKey: text("name_key").notNull(),
    role: text("role").$type<Role>().notNull(),
    /** Null for a key to the whole fleet. */
    orgId: text("org_id"),
    digest: text("digest").notNull(),
    createdAt: integer("created_at").notNull(),
    revokedAt: integer("revoked_at"),
  },
  // A name in the record of actions must point to one holder.
  (table) => [uniqueIndex("api_keys_live_name").on(table.nameKey).where(sql`revoked_at is null`)],
);

export const adminActions = sqliteTable(
  "admin_actions",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    at: integer("at").notNull(),
    key_id: text("key_id").notNull(),
    key_name: text("key_name").notNull(),
    address: text("address").notNull(),
    method: text("method").notNull(),
    path: text("path").notNull(),
    org_id: text("org_id"),
    outpost_id: text("outpost_id"),
    status: integer("status"),
  },
  (table) => [index("admin_actions_by_org").on(table.org_id)],
);
