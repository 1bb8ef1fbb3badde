import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { Settings } from "../../shared/settings.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { addOutposts, LARGE_ORG } from "../../tests/support/large-fleet.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { releasedDatabase } from "../../tests/support/released-database.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { readPortalConfig } from "../config.ts";
import { timeline } from "../timeline/table.ts";
import { readFleetCounts } from "./counts.ts";

onBothHosts("colours", {}, (portal) => {
  test("are counted, filtered and ordered as soon as they change, with no sweep", async () => {
    const { id: orgId } = await portal.createOrg();
    await portal.register({ name: "elsewhere" });
    const fleet = {};
    for (const [name, status] of [
      ["Red", "unhealthy"],
      ["amber-1", "degraded"],
      ["amber-2", "degraded"],
      ["gone", "healthy"],
      ["green", "healthy"],
      ["grey"],
    ]) {
      fleet[name] = await portal.register({ orgId, name });
      if (status) await enhancedBeat(fleet[name], { status });
    }
    await portal.admin(fleet.gone.paths.own, { method: "DELETE" });
    const counts = async (query) => (await portal.admin(`/v1/admin/summary?${query}`)).body;
    const list = async (query) => {
      const { items, total } = (await portal.admin(`/v1/admin/outposts?org_id=${orgId}&${query}`)).body;
      return `${items.map(({ name }) => name).join()} of ${total}`;
    };
    expect(await counts(`org_id=${orgId}`)).toEqual({
      total: 6,
      green: 1,
      amber: 2,
      red: 1,
      grey: 1,
      deregistered: 1,
    });
    expect(await counts("")).toMatchObject({ total: 7, grey: 2 });
    expect(await counts(`org_id=${crypto.randomUUID()}`)).toMatchObject({ total: 0, red: 0 });
    for (const [query, expected] of [
      ["order=seen", "green,gone,amber-2,amber-1,Red,grey of 6"],
      ["order=Trouble", "Red,amber-1,amber-2,grey,green,gone of 6"],
      ["order=trouble&limit=2&offset=2", "amber-2,grey of 6"],
      ["order=trouble&q=gre", "grey,green of 2"],
      ["indicator=RED", "Red of 1"],
      ["indicator=amber&limit=1", "amber-2 of 2"],
      ["indicator=amber&q=amber-&limit=1", "amber-2 of 2"],
      ["indicator=amber&status=stale", " of 0"],
      ["status=deregistered", "gone of 1"],
      ["status=deregistered&indicator=red", " of 0"],
    ]) {
      expect([query, await list(query)]).toEqual([query, expected]);
    }
    await enhancedBeat(fleet.Red, { status: "healthy" });
    expect(await list("indicator=green")).toBe("Red,green of 2");
  });

  test.each(["indicator=blue", "order=name"])("%s is refused by name", async (query) => {
    const { body } = await portal.admin(`/v1/admin/outposts?${query}`);
    expect(body.error.message.split(":")[0]).toBe(query.split("=")[0]);
  });

  test("an endpoint that fails in service is a reason for as long as it does, and changes no colour", async () => {
    const { id: orgId } = await portal.createOrg();
    await enhancedBeat(await portal.register({ orgId, name: "a" }));
    const outpost = await portal.register({ orgId, name: "b" });
    const firstAfter = async (consecutive_5xx) => {
      const endpoint = {
        route: "/v1/",
        url: "https://llm.test",
        healthy: true,
        consecutive_5xx,
        ejections: 0,
      };
      await enhancedBeat(outpost, { node_id: "n1", endpoints: [endpoint] });
      return (await portal.admin(`/v1/admin/outposts?org_id=${orgId}&order=trouble`)).body.items[0];
    };
    expect(await firstAfter(2)).toMatchObject({ name: "a" });
    expect(await firstAfter(3)).toMatchObject({
      name: "b",
      indicator: "green",
      reasons: ["n1: endpoint https://llm.test is failing, not ejected"],
    });
    expect(await firstAfter(0)).toMatchObject({ name: "a" });
  });

  test("a green outpost with a reason counts as green, and comes before the others", async () => {
    const { id: orgId } = await portal.createOrg();
    const soon = new Date(Date.now() + 10 * DAY_MS).toISOString();
    await enhancedBeat(await portal.register({ orgId, name: "a" }), { cert_expiry: null });
    await enhancedBeat(await portal.register({ orgId, name: "b" }), { cert_expiry: soon });
    const { body } = await portal.admin(`/v1/admin/outposts?org_id=${orgId}&indicator=green&order=trouble`);
    expect(body).toMatchObject({ total: 2, items: [{ name: "b" }, { name: "a" }] });
  });
});

test("outposts from before colours were stored get theirs, and the upgrade raises no alert", async () => {
  const { db, migrate } = await releasedDatabase(3);
  const { clock, log } = fakeRuntime();
  await addOutposts(db, 20, clock.wallMs() - 3 * MINUTE_MS);
  await db.run(sql`update outposts set deregistered_at = 1 where rowid = 1`);
  await migrate();

  const services = { db, clock, log, config: readPortalConfig(new Settings({})) };
  const counts = { total: 20, green: 17, amber: 2, red: 0, grey: 0, deregistered: 1 };
  expect([await readFleetCounts(services), await readFleetCounts(services, LARGE_ORG)]).toEqual([
    counts,
    counts,
  ]);
  clock.stepWall(3 * MINUTE_MS);
  expect([(await readFleetCounts(services)).amber, await db.$count(timeline)]).toEqual([19, 0]);
});
