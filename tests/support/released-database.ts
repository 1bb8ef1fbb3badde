import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { onTestFinished } from "vitest";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { commit } from "../../shared/database/database.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { scratchFolder } from "./scratch.ts";

/** An empty portal database in an earlier format. `migrate` brings it up to date. */
export async function releasedDatabase(version) {
  const { db, migrate, close } = openPortalDatabase({ dataDir: scratchFolder() });
  onTestFinished(close);
  const folder = join(PACKAGE_ROOT, "migrations/portal");
  const earlier = readdirSync(folder).sort().slice(0, version);
  const statements = [
    ...earlier.flatMap((name) => readFileSync(join(folder, name), "utf8").split("--> statement-breakpoint")),
    "create table schema_migrations (version integer primary key, name text, applied_at text)",
    `insert into schema_migrations (version) values (${version})`,
  ];
  await commit(
    db,
    statements.map((statement) => db.run(sql.raw(statement))),
  );
  return { db, migrate };
}
