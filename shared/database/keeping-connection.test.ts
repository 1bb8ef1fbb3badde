import { buffer } from "node:stream/consumers";
import { sql } from "drizzle-orm";
import { expect, test, vi } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { send, serve } from "../../tests/support/http.ts";
import { startSqld } from "../../tests/support/sqld.ts";
import { errorMessage } from "../error-message.ts";
import { createDatabase } from "./database.ts";
import { keepingConnection, LINGER_MS } from "./keeping-connection.ts";

/** A connection to sqld whose write stream is open. `alter` may replace the answer to the next request. */
async function keeping() {
  const sqld = await startSqld();
  const link = { requests: [], alter: undefined };
  const url = await serve(async (request, response) => {
    const body = await buffer(request);
    const { baton, requests } = JSON.parse(body);
    const closes = requests.at(-1).type === "close";
    const { alter = (pass) => pass() } = link;
    link.alter = undefined;
    const { status, text } = await alter(() => send(sqld.url + request.url, { body }));
    link.requests.push(baton ? (closes ? "closed" : "reused") : closes ? "once" : "opened");
    response.writeHead(status, { "content-type": "application/json" }).end(text);
  });
  const clock = new FakeClock();
  const db = createDatabase(keepingConnection(url, undefined, clock));
  await db.run(sql`create table t (n integer unique)`);
  const insert = (n) => db.run(sql`insert into t values (${n})`);
  await insert(0);
  expect(link.requests.splice(0)).toEqual(["once", "opened"]);
  const stored = async () => (await db.all(sql`select n from t where n > 0 order by n`)).map(({ n }) => n);
  return { sqld, link, clock, db, insert, stored };
}

test("close operations share a stream, which a pause closes; reads have their own and see each commit", async () => {
  const { link, clock, insert, stored } = await keeping();
  for (const n of [1, 2, 3]) {
    expect((await insert(n)).rowsAffected).toBe(1);
    expect((await stored()).at(-1)).toBe(n);
  }
  expect(link.requests.splice(0)).toEqual(["reused", "once", "reused", "opened", "reused", "reused"]);
  await clock.advance(LINGER_MS);
  await vi.waitFor(() => expect(link.requests).toEqual(["closed", "closed"]));
  await insert(4);
  expect(link.requests.at(-1)).toBe("once");
});

test("an operation does not wait for a stream that is in use", async () => {
  const { link, insert, stored } = await keeping();
  link.alter = (pass) => insert(2).then(pass);
  await insert(1);
  expect([[...link.requests], await stored()]).toEqual([
    ["once", "reused"],
    [1, 2],
  ]);
});

test("a batch that fails stores nothing, says why, and leaves no lock behind", async () => {
  const { db, insert, stored } = await keeping();
  const failure = await db.batch([insert(1), insert(0), insert(2)]).catch(errorMessage);
  expect(failure).toContain("refused a row that conflicts with another");
  await insert(3);
  expect(await stored()).toEqual([3]);
});

test("a stream that a restarted server has forgotten costs no write, and repeats none", async () => {
  const { sqld, link, insert, stored } = await keeping();
  await sqld.stop();
  await sqld.start();
  await insert(1);
  expect(link.requests[0]).toBe("reused");
  expect(await stored()).toEqual([1]);
});

test("a write that met a lock is repeated on another connection", async () => {
  const { link, insert, stored } = await keeping();
  const error = { message: "database is locked", code: "SQLITE_BUSY" };
  const text = JSON.stringify({ baton: null, base_url: null, results: [{ type: "error", error }] });
  link.alter = () => ({ status: 200, text });
  await insert(1);
  expect([[...link.requests], await stored()]).toEqual([["reused", "once"], [1]]);
});

test("a write whose answer is lost fails, and is not repeated", async () => {
  const { link, insert, stored } = await keeping();
  link.alter = (pass) => pass().then(() => ({ status: 502, text: "{}" }));
  expect(await insert(1).catch(errorMessage)).toContain("cannot be reached");
  expect(link.requests).not.toContain("once");
  expect(await stored()).toEqual([1]);
});
