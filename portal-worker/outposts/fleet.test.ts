import { eq, sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { enhancedBeat, seeing } from "../../tests/support/heartbeats.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { outposts } from "./table.ts";

onBothHosts("the fleet", {}, (portal) => {
  const list = async (query) => (await portal.admin(`/v1/admin/outposts?${query}`)).body;

  test("the list is most recently seen first, and can be filtered and paged", async () => {
    const { id: orgId } = await portal.createOrg();
    await portal.register({ name: "elsewhere" });
    for (const [name, region, minutesAgo] of [
      ["old", "Zürich", 40],
      ["never", null, null],
      ["new", "100%", 0],
      ["late", "us", 10],
    ]) {
      const { id } = await portal.register({ orgId, name, region });
      const lastHeartbeatAt = minutesAgo === null ? null : Date.now() - minutesAgo * 60_000;
      await portal.db.update(outposts).set({ lastHeartbeatAt }).where(eq(outposts.id, id));
    }
    const names = async (query) =>
      (await list(`org_id=${orgId}&${query}`)).items.map(({ name }) => name).join();
    expect(await names("status=&q=")).toBe("new,late,old,never");
    const statuses = ["HEALTHY", "stale", "offline", "pending", "deregistered"];
    expect(await Promise.all(statuses.map((status) => names(`status=${status}`)))).toEqual([
      "new",
      "late",
      "old",
      "never",
      "",
    ]);
    const texts = ["ZÜR", "%", "_", "ne"];
    expect(await Promise.all(texts.map((text) => names(`q=${encodeURIComponent(text)}`)))).toEqual([
      "old",
      "new",
      "",
      "new,never",
    ]);
    expect(await list(`org_id=${orgId}&limit=2&offset=1`)).toMatchObject({
      items: [{ name: "late" }, { name: "old" }],
      total: 4,
    });
    expect(await list(`org_id=${orgId}&offset=9`)).toMatchObject({ items: [], total: 4 });
    expect((await portal.admin(`/v1/orgs/${orgId}/outposts`)).body.total).toBe(4);
  });

  test.each(["limit=0", "limit=501", "offset=-1", "status=green", "org_id=acme"])(
    "%s is refused by name",
    async (query) => {
      expect((await list(query)).error.message.split(":")[0]).toBe(query.split("=")[0]);
    },
  );

  test("the list and the detail work without the history table", async () => {
    const outpost = await portal.register();
    for (const node of ["n10", "n2"])
      await enhancedBeat(outpost, { ...seeing(node, ["n3"]), open_breakers: ["audit_sync"] });
    await portal.db.run(sql`alter table heartbeats rename to hidden`);
    onTestFinished(() => portal.db.run(sql`alter table hidden rename to heartbeats`));
    expect((await list(`q=${outpost.id}`)).items).toMatchObject([{ indicator: "amber", node_count: 2 }]);
    expect((await portal.admin(outpost.paths.admin)).body.nodes).toMatchObject(
      ["n2", "n10"].map((node_id) => ({
        ...seeing(node_id, ["n3"]),
        presence: "reporting",
        open_breakers: ["audit_sync"],
      })),
    );
  });

  test("counting stops at 10,000, and says so", async () => {
    const outpost = await portal.register();
    const add = (rows) =>
      portal.db.run(sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${rows})
        insert into heartbeats (channel, outpost_id, node_id, received_at, version, uptime_seconds)
        select 'cloud', ${outpost.id}, 'n', i, '1', i from n`);
    const page = async () => {
      const { body } = await portal.admin(`${outpost.paths.admin}/heartbeats`);
      return [body.items.length, body.total, body.total_capped];
    };
    await add(10_000);
    expect(await page()).toEqual([50, 10_000, undefined]);
    await add(1);
    expect(await page()).toEqual([50, 10_000, true]);
  });
});
