import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { commit, type Database } from "../database/database.ts";
import { NewerFormatError } from "../database/newer-format.ts";
import { schemaMigrations, schemaVersion } from "../database/schema-version.ts";
import { PACKAGE_ROOT } from "./package-root.ts";

const CREATE_LEDGER = sql`create table if not exists ${schemaMigrations} (
  version integer primary key, name text not null, applied_at text not null)`;

/**
 * Applies drizzle-kit's migrations and answers with the names of those that it applied. drizzle's own migrator
 * is not safe when two processes start together; here each migration commits with its ledger row, so the loser
 * of a race rolls back whole.
 */
export async function migrate(db: Database, schema: "portal" | "queue"): Promise<string[]> {
  const folder = join(PACKAGE_ROOT, "migrations", schema);
  const journal: { entries: { tag: string }[] } = JSON.parse(
    readFileSync(join(folder, "meta", "_journal.json"), "utf8"),
  );
  const found = await schemaVersion(db);
  if (found > journal.entries.length) throw new NewerFormatError(found, journal.entries.length);

  const applied: string[] = [];
  for (const [index, { tag: name }] of journal.entries.entries()) {
    const version = index + 1;
    if (version <= found) continue;
    const statements = readFileSync(join(folder, `${name}.sql`), "utf8").split("--> statement-breakpoint");
    try {
      await commit(db, [
        db.run(CREATE_LEDGER),
        db.insert(schemaMigrations).values({ version, name, appliedAt: new Date().toISOString() }),
        ...statements.map((statement) => db.run(sql.raw(statement.trim()))),
      ]);
      applied.push(name);
    } catch (error) {
      if ((await schemaVersion(db)) < version) throw error;
    }
  }
  return applied;
}
