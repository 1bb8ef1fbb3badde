import { expect, onTestFinished, test } from "vitest";
import { Settings } from "../../shared/settings.ts";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { startPortalOn } from "../../tests/support/portal-hosts.ts";
import { adminFromSettings } from "../admin.ts";
import { ensureSamplePolicy } from "./sample-policy.ts";

test("the sample policy follows its upstream's port, until the user publishes anything of their own", async () => {
  const portal = await startPortalOn("node", {}, onTestFinished);
  const { org_id } = await portal.register();
  const admin = adminFromSettings(new Settings({ PORTAL_URL: portal.url, PORTAL_API_KEY: ADMIN_KEY }));
  const ensure = (port) => ensureSamplePolicy(admin, org_id, `http://127.0.0.1:${port}`);
  const path = `/v1/orgs/${org_id}/policy`;
  const current = async () => (await portal.admin(path)).body;

  expect([await ensure(9001), await ensure(9001), await ensure(9002)]).toEqual([true, true, true]);
  expect((await portal.admin(`${path}/history`)).body.total).toBe(2);
  const sample = await current();
  expect(sample.routes[0].endpoints).toEqual(["http://127.0.0.1:9002"]);

  const elsewhere = { ...sample, routes: [{ prefix: "/v1/", endpoints: ["http://127.0.0.1:11434"] }] };
  for (const json of [{ ...sample, dlp_rules: [] }, elsewhere, {}]) {
    const { version } = (await portal.admin(path, { method: "PUT", json })).body;
    expect([await ensure(9003), (await current()).version]).toEqual([false, version]);
  }
});
