import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Each content once, however often it is published. */
export const policyBundles = sqliteTable(
  "policy_bundles",
  {
    orgId: text("org_id").notNull(),
    version: text("version").notNull(),
    document: text("document").notNull(),
  },
  (table) => [primaryKey({ columns: [table.orgId, table.version] })],
);

/** An organisation's latest row is its current policy. */
export const policyPublications = sqliteTable(
  "policy_publications",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    orgId: text("org_id").notNull(),
    version: text("version").notNull(),
    publishedAt: integer("published_at").notNull(),
    rollback: integer("rollback", { mode: "boolean" }).notNull(),
  },
  (table) => [index("policy_publications_by_org").on(table.orgId)],
);
