import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { addTarget, watchedOutpost } from "../../tests/support/alerts.ts";
import { enhancedBeat, seeing } from "../../tests/support/heartbeats.ts";

test("an outpost that dies and returns is stale, offline and recovered, once each", async () => {
  const { portal, outpost, target, beat, recorded } = await watchedOutpost();
  await portal.register({ name: "never heard" });
  await beat();
  await portal.minutes(5);
  expect(target.types()).toEqual([]);
  await portal.minutes(25);
  expect(target.types()).toEqual(["outpost.stale"]);
  await portal.minutes(10);
  await portal.minutes(5, () => beat());
  expect(target.types()).toEqual(["outpost.stale", "outpost.offline", "outpost.recovered"]);
  expect(await recorded()).toEqual(target.types());
  expect(target.received[1].body).toMatchObject({
    timestamp: "2026-03-13T21:31:00.000Z",
    text: expect.stringMatching(/^Outpost edge \(.*\)\. Offline: no heartbeat for 31 minutes$/),
    data: { outpost_id: outpost.id, org_id: outpost.org_id, status: "offline", indicator: "red" },
  });
});

test("nodes that fall silent a minute apart make one alert, not a degraded cluster too", async () => {
  const { portal, target, beat } = await watchedOutpost();
  await beat(seeing("a"));
  await portal.minutes(1, () => beat(seeing("b")));
  await portal.minutes(12);
  expect(target.types()).toEqual(["outpost.stale"]);
});

test("deregistering is no outage, and ends one without a word", async () => {
  const { portal, outpost, target, beat, recorded } = await watchedOutpost();
  const stale = await portal.register();
  await enhancedBeat(stale);
  await portal.minutes(6, () => beat());
  for (const { paths } of [outpost, stale]) await portal.admin(paths.own, { method: "DELETE" });
  await portal.minutes(35);
  expect(target.received.map(({ body }) => [body.type, body.data.outpost_id])).toEqual([
    ["outpost.stale", stale.id],
  ]);
  expect(await recorded()).toEqual(["outpost.deregistered"]);
});

test("a target added after the trouble does not hear of the recovery", async () => {
  const { portal, target, beat } = await watchedOutpost();
  await beat();
  await portal.minutes(7);
  const later = await addTarget(portal);
  await portal.minutes(1, () => beat());
  expect([target.types(), later.types()]).toEqual([["outpost.stale", "outpost.recovered"], []]);
});

test("after the portal's outage, only the outposts that stay away for 17 minutes alert", async () => {
  const { portal, target, beat, recorded } = await watchedOutpost();
  const dead = await portal.register();
  await Promise.all([beat(), enhancedBeat(dead)]);
  await portal.minutes(1);
  portal.clock.stepWall(60 * MINUTE_MS);
  // A read comes before the first sweep, and shows the truth without alerting.
  expect((await portal.admin("/v1/admin/summary")).body).toMatchObject({ red: 2 });
  await portal.sweep();
  await portal.minutes(16);
  portal.clock.stepWall(30_000);
  await beat();
  await portal.sweep();
  expect(target.types()).toEqual([]);
  await portal.minutes(1);
  expect(target.received.map(({ body }) => [body.type, body.data.outpost_id])).toEqual([
    ["outpost.offline", dead.id],
  ]);
  expect(await recorded()).toEqual([]);
});

test("that grace covers a silent node, and nothing that a node reports", async () => {
  const { portal, target, beat } = await watchedOutpost();
  const sick = await portal.register();
  await Promise.all([beat(seeing("a")), beat(seeing("b"))]);
  portal.clock.stepWall(10 * MINUTE_MS);
  const live = () =>
    Promise.all([
      beat(seeing("a")),
      enhancedBeat(sick, { status: "unhealthy", audit_queue: { depth: 5000 } }),
    ]);
  await portal.minutes(17, live);
  expect(target.types()).toEqual(["cluster.unhealthy", "audit.backlog"]);
  await portal.minutes(3, live);
  expect(target.received.slice(2)).toMatchObject([
    { body: { type: "cluster.degraded", text: expect.stringContaining("b: silent for") } },
  ]);
});

test("a database that refuses writes is the portal's outage too", async () => {
  const { portal, target, beat } = await watchedOutpost();
  await beat();
  await portal.db.run(sql`create trigger down before update on sweeps begin select raise(fail, 'down'); end`);
  for (let minute = 0; minute < 10; minute += 1) await expect(portal.minutes(1)).rejects.toThrow();
  await portal.db.run(sql`drop trigger down`);
  await portal.minutes(17);
  expect(target.types()).toEqual([]);
  await portal.minutes(1);
  expect(target.types()).toEqual(["outpost.stale"]);
});

test("a clock that was set far ahead and back does not hold alerts until it gets there", async () => {
  const { portal, target, beat } = await watchedOutpost();
  for (const stepMs of [365 * DAY_MS, -365 * DAY_MS]) {
    portal.clock.stepWall(stepMs);
    await portal.sweep();
  }
  await beat();
  await portal.minutes(17);
  expect(target.types()).toEqual(["outpost.stale"]);
});
