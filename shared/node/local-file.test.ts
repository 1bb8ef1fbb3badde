import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "../../tests/support/process.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { databaseFault } from "../database/database-error.ts";
import { LocalFile } from "./local-file.ts";
import { PACKAGE_ROOT } from "./package-root.ts";

const HOLD_LOCK = `
  const client = require("@libsql/client/sqlite3").createClient({ url: "file:" + process.argv[1] });
  client.transaction("write").then((held) => { console.log("locked"); setTimeout(() => held.close(), 60000); });`;

function open(path = join(scratchFolder(), "a.db")) {
  const file = new LocalFile(path);
  onTestFinished(() => file.close());
  return { path, file, db: file.db };
}

test("a write fails while another process holds the lock, and the next one is really committed", async () => {
  const { path, db } = open();
  await db.run(sql`create table t (n)`);
  const holder = launch([process.execPath, "-e", HOLD_LOCK, path], { cwd: PACKAGE_ROOT });
  await holder.until(() => holder.output.stdout.includes("locked"));
  expect(await db.run(sql`insert into t values (1)`).catch(databaseFault)).toBe("busy");
  expect(await db.all(sql`select n from t`)).toEqual([]);
  await holder.stop();
  await db.run(sql`insert into t values (2)`);
  expect(await open(path).db.all(sql`select n from t`)).toEqual([{ n: 2 }]);
});

test("commits are synced in full", async () => {
  const { file } = open();
  expect((await file.maintain("pragma synchronous")).rows[0][0]).toBe(2);
  expect((await file.maintain("pragma journal_mode")).rows[0][0]).toBe("wal");
});

test("a file that is no database is called corrupt", async () => {
  const { path, db } = open();
  writeFileSync(path, "not a database".repeat(100));
  expect(await db.all(sql`select 1 from sqlite_master`).catch(databaseFault)).toBe("corrupt");
});
