import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { Settings } from "../../shared/settings.ts";
import { addOutposts } from "../../tests/support/large-fleet.ts";
import { releasedDatabase } from "../../tests/support/released-database.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { startSweeps, sweep } from "../alerts/sweep.ts";
import { readPortalConfig } from "../config.ts";
import { readFleet, readOutpostRow } from "../outposts/fleet.ts";
import { outposts } from "../outposts/table.ts";
import { claimTick } from "../schedule/claim.ts";
import { MAX_UNPOSTED, MIN_DEFERRED } from "./last-heard.ts";
import { platformReport } from "./report.ts";
import { storeReports } from "./store.ts";
import { nodes, unpostedTimes } from "./table.ts";

/** A fleet that was stored before times could wait, and has been upgraded. It was heard a minute ago. */
async function fleet(size = MIN_DEFERRED) {
  const { db, migrate } = await releasedDatabase(7);
  const services = { db, ...fakeRuntime(), config: readPortalConfig(new Settings({})) };
  const { clock } = services;
  await addOutposts(db, size, clock.wallMs());
  await migrate();
  await sweep(services, 900);
  clock.stepWall(MINUTE_MS);
  const heard = await db.select().from(nodes).groupBy(nodes.outpostId).limit(size);
  const ids = heard.map(({ outpostId }) => outpostId);
  /** One commit, in which each outpost speaks a millisecond after the one before. */
  const beat = (count = size, fields = {}) =>
    storeReports(
      services,
      heard
        .slice(0, count)
        .map(({ outpostId, nodeId }, n) =>
          platformReport(
            outpostId,
            { node_id: nodeId, version: "1", uptime: 1, ...fields },
            clock.wallMs() + n,
          ),
        ),
    );
  const posted = () => db.$count(outposts, sql`last_heartbeat_at >= ${clock.wallMs()}`);
  return { services, db, clock, ids, beat, posted };
}

test("a small group posts its times at once", async () => {
  const { db, beat, posted } = await fleet();
  await beat(MIN_DEFERRED - 1);
  expect([await posted(), await db.$count(unpostedTimes)]).toEqual([MIN_DEFERRED - 1, 0]);
});

test("while a large group's times wait, an outpost shows its own, and the list is in their order", async () => {
  const { services, db, clock, ids, beat, posted } = await fleet();
  await beat();
  expect((await readOutpostRow(services, ids[3])).last_heartbeat_at).toBe(isoTime(clock.wallMs() + 3));
  expect(await posted()).toBe(0);
  const { items } = await readFleet(services, { limit: 50, offset: 0 });
  expect(items.map(({ id }) => id)).toEqual(ids.toReversed());
  expect([await posted(), await db.$count(unpostedTimes)]).toEqual([MIN_DEFERRED, 0]);
});

test("a time that waited never replaces a later one", async () => {
  const { services, clock, beat, posted } = await fleet();
  await beat();
  clock.stepWall(MINUTE_MS);
  await beat(1);
  await sweep(services, 900);
  expect(await posted()).toBe(1);
});

test("the writer posts the times itself when enough wait, and a failure of that fails no heartbeat", async () => {
  const size = MAX_UNPOSTED / 8;
  const { services, db, clock, beat, posted } = await fleet(size);
  for (let group = 0; group < 7; group++) await beat();
  await db.run(
    sql`create trigger refuse before delete on unposted_times begin select raise(abort, 'no'); end`,
  );
  await beat();
  expect([await posted(), services.log.messages.at(-1)]).toEqual([
    0,
    expect.stringContaining("may be behind"),
  ]);
  await db.run(sql`drop trigger refuse`);
  clock.stepWall(MINUTE_MS);
  await beat();
  expect([await posted(), await db.$count(unpostedTimes)]).toEqual([size, 0]);
});

test("a new node's time, and that of one back from a silence, never wait", async () => {
  const { services, clock, beat, posted } = await fleet();
  await beat(MIN_DEFERRED, { node_id: "new" });
  expect(await posted()).toBe(MIN_DEFERRED);
  clock.stepWall(10 * MINUTE_MS);
  await sweep(services, 900);
  await beat();
  expect(await posted()).toBe(MIN_DEFERRED);
});

test("times that wait follow a clock that is set back", async () => {
  const { services, db, clock, beat } = await fleet();
  await beat();
  clock.stepWall(-60 * MINUTE_MS);
  await sweep(services, 900);
  expect(await db.$count(outposts, sql`last_heartbeat_at > ${clock.wallMs()}`)).toBe(0);
  expect(await db.$count(unpostedTimes)).toBe(0);
});

test("a replica posts the times at each tick, even one that another has claimed", async () => {
  const { services, clock, beat, posted } = await fleet();
  await beat();
  await claimTick(services, "sweep", clock.wallMs());
  const sweeps = startSweeps(services, MINUTE_MS);
  await clock.advance(0);
  await sweeps.stop();
  expect(await posted()).toBe(MIN_DEFERRED);
});
