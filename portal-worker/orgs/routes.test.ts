import { expect, test } from "vitest";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";

onBothHosts("organisations", {}, (portal) => {
  test("one is created, and found by name in any letter case or by id", async () => {
    const created = await portal.admin("/v1/orgs", { json: { name: " Ångström Labs " } });
    expect(created).toMatchObject({ status: 201, body: { name: "Ångström Labs" } });
    const page = { items: [created.body], total: 1, limit: 50, offset: 0 };
    expect((await portal.admin(`/v1/orgs?name=${encodeURIComponent("ångström labs")}`)).body).toEqual(page);
    expect((await portal.admin(`/v1/orgs?id=${created.body.id.toUpperCase()}`)).body).toEqual(page);
  });

  test("a name is taken once", async () => {
    await portal.createOrg("Acme");
    expect(await portal.admin("/v1/orgs", { json: { name: "ACME" } })).toMatchObject({
      status: 409,
      body: { error: { code: "name_taken" } },
    });
  });
});
