import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "@libsql/client/sqlite3";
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
  const file = new LocalFile(path, "background");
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

test("a commit that fails in the background stores nothing, and the next one is stored", async () => {
  const { path, file, db } = open();
  await db.run(sql`create table t (n primary key, parent references t (n) deferrable initially deferred)`);
  const insert = (parent) => file.commit([{ sql: "insert into t values (1, ?)", args: [parent] }]);
  expect(await insert(7).catch(databaseFault)).toBe("constraint");
  await insert(null);
  expect(await open(path).db.all(sql`select * from t`)).toEqual([{ n: 1, parent: null }]);
});

test("a statement that failed halfway through a batch undoes it, and works when it is used again", async () => {
  const { file, db } = open();
  await db.run(sql`create table t (n primary key)`);
  const insert = (...values) =>
    file.commit(values.map((n) => ({ sql: "insert into t values (?)", args: [n] })));
  expect(await insert(1, 2, 1).catch(databaseFault)).toBe("constraint");
  await insert(3, 1);
  expect(await db.all(sql`select n from t order by n`)).toEqual([{ n: 1 }, { n: 3 }]);
});

test("values and rows are those that @libsql/client gives for the same statement", async () => {
  const { file } = open();
  const client = createClient({ url: ":memory:" });
  onTestFinished(() => client.close());
  const args = ["é", 1.5, 2, 3n, true, null, new Date(5), new Uint8Array([1, 2]), new Uint8Array([3]).buffer];
  const query = `select 8 as twice, 9 as twice, ${args.map((_, n) => `?${n + 1} as v${n}, typeof(?${n + 1})`)}`;
  const [[ours], [theirs]] = [
    (await file.maintain(query, args)).rows,
    (await client.execute(query, args)).rows,
  ];
  expect(Array.from(ours)).toEqual(Array.from(theirs));
  expect({ ...ours }).toEqual({ ...theirs });
});

test.each([undefined, Number.NaN, {}])("%o as an argument is an error, not a crash", async (value) => {
  await expect(open().file.maintain("select ?", [value])).rejects.toThrow("the database");
});
