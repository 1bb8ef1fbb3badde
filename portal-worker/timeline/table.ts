import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";

export const timeline = sqliteTable(
  "timeline",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    outpostId: text("outpost_id").notNull(),
    at: integer("at").notNull(),
    type: text("type").notNull(),
    nodeId: text("node_id"),
    text: text("text").notNull(),
    detail: text("detail", { mode: "json" }).$type<Record<string, unknown>>().notNull().default({}),
    /** Set where a change can be reported twice, so that it is recorded once. */
    onceKey: text("once_key"),
  },
  (table) => [
    index("timeline_by_outpost").on(table.outpostId),
    uniqueIndex("timeline_once").on(table.outpostId, table.onceKey),
  ],
);
