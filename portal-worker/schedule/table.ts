import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** The last tick of each job that a replica has taken. */
export const claimedTicks = sqliteTable("claimed_ticks", {
  job: text("job").primaryKey(),
  tickMs: integer("tick_ms").notNull(),
});
