import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const webhooks = sqliteTable("webhooks", {
  id: text("id").primaryKey(),
  url: text("url").notNull().unique(),
  /** Kept as it is, because each attempt is signed with it. */
  secret: text("secret").notNull(),
  createdAt: integer("created_at").notNull(),
  lastSuccessAt: integer("last_success_at"),
  lastError: text("last_error"),
});

export type Target = typeof webhooks.$inferSelect;

/** One alert for one target. The row goes when the target has taken it. */
export const deliveries = sqliteTable(
  "deliveries",
  {
    seq: integer("seq").primaryKey({ autoIncrement: true }),
    id: text("id").notNull().unique(),
    webhookId: text("webhook_id").notNull(),
    outpostId: text("outpost_id").notNull(),
    body: text("body").notNull(),
    queuedAt: integer("queued_at").notNull(),
    /** Raised by each claim, so it also tells a late sender that its lease has passed to another. */
    attempts: integer("attempts").notNull().default(0),
    /** The next attempt, or the end of the lease during one. Null for a dead letter. */
    dueAt: integer("due_at"),
    failedAt: integer("failed_at"),
    lastError: text("last_error"),
  },
  (table) => [
    index("deliveries_due").on(table.webhookId, table.dueAt),
    index("deliveries_in_order").on(table.webhookId, table.outpostId).where(sql`due_at is not null`),
    index("deliveries_by_age").on(table.failedAt, table.queuedAt),
  ],
);

export type Delivery = typeof deliveries.$inferSelect;

/** One row, by which the portal notices that it has been away. */
export const sweeps = sqliteTable("sweeps", {
  id: integer("id").primaryKey(),
  lastAt: integer("last_at").notNull(),
  graceUntil: integer("grace_until").notNull(),
});

export type Sweeps = typeof sweeps.$inferSelect;
