import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** A window opens with a bucket's first call, so that a burst cannot straddle two. */
export const rateBuckets = sqliteTable("rate_buckets", {
  bucket: text("bucket").primaryKey(),
  calls: integer("calls").notNull(),
  resetsAt: integer("resets_at").notNull(),
});
