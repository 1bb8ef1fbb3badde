import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** What nodes prove themselves with. No secret is stored, only its SHA-256. */
export const credentials = sqliteTable(
  "credentials",
  {
    /** The public part of a token, or the fingerprint of a certificate. */
    id: text("id").primaryKey(),
    outpostId: text("outpost_id").notNull(),
    kind: text("kind", { enum: ["token", "certificate"] }).notNull(),
    digest: text("digest").notNull(),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at"),
    revokedAt: integer("revoked_at"),
  },
  (table) => [index("credentials_by_outpost").on(table.outpostId, table.kind)],
);

export type NewCredential = typeof credentials.$inferInsert;
