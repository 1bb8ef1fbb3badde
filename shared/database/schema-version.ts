import { max } from "drizzle-orm";
import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import type { Database } from "./database.ts";
import { databaseFault } from "./database-error.ts";

/** A table, because Turso treats `user_version` as read-only. */
export const schemaMigrations = sqliteTable("schema_migrations", {
  version: integer("version").primaryKey(),
  name: text("name").notNull(),
  appliedAt: text("applied_at").notNull(),
});

/** The number of migrations applied; 0 for a database that has had none. */
export async function schemaVersion(db: Database): Promise<number> {
  try {
    const [row] = await db.select({ version: max(schemaMigrations.version) }).from(schemaMigrations);
    return row?.version ?? 0;
  } catch (error) {
    if (databaseFault(error) === "not_migrated") return 0;
    throw error;
  }
}
