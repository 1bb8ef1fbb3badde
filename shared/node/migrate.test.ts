import { join } from "node:path";
import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { schemaMigrations, schemaVersion } from "../database/schema-version.ts";
import { LocalFile } from "./local-file.ts";
import { migrate } from "./migrate.ts";

function open(folder = scratchFolder()) {
  const file = new LocalFile(join(folder, "a.db"));
  onTestFinished(() => file.close());
  return file.db;
}

test.each(["portal", "queue"])("racing migrators apply each %s migration once", async (schema) => {
  const folder = scratchFolder();
  const all = await migrate(open(), schema);
  const applied = await Promise.all([1, 2, 3].map(() => migrate(open(folder), schema)));
  expect(applied.flat().sort()).toEqual(all);
  expect(await schemaVersion(open(folder))).toBe(all.length);
  expect(await migrate(open(folder), schema)).toEqual([]);
});

test("a newer format is refused", async () => {
  const db = open();
  await migrate(db, "portal");
  await db.insert(schemaMigrations).values({ version: 999, name: "later", appliedAt: "" });
  await expect(migrate(db, "portal")).rejects.toThrow(/version 999 .* upgrade Outpost/);
});

test("a migration that fails leaves nothing behind", async () => {
  const db = open();
  await db.run(sql`create table timeline (x)`);
  await expect(migrate(db, "portal")).rejects.toThrow("refused a statement");
  expect(await db.all(sql`select name from sqlite_master`)).toEqual([{ name: "timeline" }]);
});
