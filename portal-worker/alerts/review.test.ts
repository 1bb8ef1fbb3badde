import { sql } from "drizzle-orm";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { steppedPortal, watchedOutpost } from "../../tests/support/alerts.ts";
import { enhancedBeat, platformBeat, seeing } from "../../tests/support/heartbeats.ts";
import { addOutposts } from "../../tests/support/large-fleet.ts";
import { readStoredCounts } from "../outposts/counts.ts";
import { reviewStep } from "./review.ts";
import { deliveries } from "./table.ts";

const AT_ONCE = { PORTAL_ALERT_SETTLE_S: "0" };

/** Runs `meanwhile` between the next review's reads and its commit. */
function beforeCommit({ db }, meanwhile) {
  const batch = db.batch.bind(db);
  const spy = vi.spyOn(db, "batch").mockImplementationOnce(batch);
  spy.mockImplementationOnce(async (statements) => {
    spy.mockRestore();
    await meanwhile();
    return batch(statements);
  });
}

test("a review that another replica overtook records and queues nothing", async () => {
  const { portal, target, beat, recorded } = await watchedOutpost(AT_ONCE);
  await beat({ status: "unhealthy" });
  beforeCommit(portal, () => portal.sweep());
  await reviewStep(portal.services);
  await portal.sweep();
  expect([target.types(), await recorded()]).toEqual([["cluster.unhealthy"], ["cluster.unhealthy"]]);
});

test("a heartbeat that arrives during a review is not lost to it", async () => {
  const { portal, target, beat } = await watchedOutpost(AT_ONCE);
  await beat({ status: "degraded" });
  beforeCommit(portal, () => beat({ status: "unhealthy" }));
  await reviewStep(portal.services);
  await portal.sweep();
  expect(target.types()).toEqual(["cluster.unhealthy"]);
});

test("a commit that fails leaves nothing behind, fails no read, and is made good", async () => {
  const { portal, target, beat, recorded } = await watchedOutpost(AT_ONCE);
  await beat({ status: "unhealthy" });
  await portal.db.run(
    sql`create trigger broken before update of alerts on outposts begin select raise(fail, 'x'); end`,
  );
  expect((await portal.admin("/v1/admin/outposts")).body.items).toMatchObject([{ indicator: "red" }]);
  expect([await recorded(), await portal.db.$count(deliveries)]).toEqual([[], 0]);
  expect(portal.log.messages).toContainEqual(expect.stringContaining("counts may be behind"));
  await portal.db.run(sql`drop trigger broken`);
  await portal.sweep();
  expect([target.types(), await recorded()]).toEqual([["cluster.unhealthy"], ["cluster.unhealthy"]]);
});

test("a read catches up one step, and a sweep the rest", async () => {
  const portal = await steppedPortal();
  await addOutposts(portal.db, 2100, portal.clock.wallMs());
  expect((await portal.admin("/v1/admin/summary")).body).toMatchObject({ total: 2100, grey: 1600 });
  await portal.sweep();
  expect(await readStoredCounts(portal.db)).toMatchObject({ green: 1890, amber: 210, grey: 0 });
  await portal.minutes(6);
  expect(await readStoredCounts(portal.db)).toMatchObject({ amber: 2100 });
  expect(
    await portal.db.get(sql`select count(*) as stale from timeline where type = 'outpost.stale'`),
  ).toEqual({ stale: 2100 });
});

test("whatever happens, the stored colour is the one that the row shows", async () => {
  const portal = await steppedPortal();
  const node = fc.constantFrom("a", "b");
  const status = fc.constantFrom("healthy", "healthy", "degraded", "unhealthy");
  const wait = fc.constantFrom(1, 3 * MINUTE_MS, 5 * MINUTE_MS, 25 * MINUTE_MS, DAY_MS - 5 * MINUTE_MS);
  const event = fc.oneof(
    fc.record({ waitMs: wait }),
    fc.record({ waitMs: wait, platform: node }),
    fc.record({ cloud: node, status, lost: fc.subarray(["c"]) }),
    fc.record({ cloud: node, stopping: fc.boolean() }),
    fc.record({ retire: node }),
  );
  const property = fc.asyncProperty(fc.array(event, { minLength: 12, maxLength: 20 }), async (events) => {
    const outpost = await portal.register();
    for (const { waitMs = 0, platform, cloud, lost, retire, ...fields } of events) {
      portal.clock.stepWall(waitMs);
      if (platform) await platformBeat(outpost, { node_id: platform });
      if (cloud) await enhancedBeat(outpost, { ...seeing(cloud, lost), ...fields });
      if (retire) await portal.admin(`${outpost.paths.admin}/nodes/${retire}`, { method: "DELETE" });
      const [{ indicator }] = (await portal.admin(`/v1/orgs/${outpost.org_id}/outposts`)).body.items;
      expect(await readStoredCounts(portal.db, outpost.org_id)).toMatchObject({ total: 1, [indicator]: 1 });
    }
  });
  await fc.assert(property, { seed: 6, numRuns: 20 });
});
