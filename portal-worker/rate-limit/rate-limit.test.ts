import { expect, onTestFinished, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { send } from "../../tests/support/http.ts";
import { onBothHosts, portalClient, startNodeHost, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { networkOf } from "../access/client.ts";
import { rateBuckets } from "./table.ts";

const LIMITS = {
  TRUST_PROXY: "true",
  PORTAL_ADMIN_CALLS_PER_MINUTE: "5",
  PORTAL_FAILED_SIGN_INS_PER_MINUTE: "3",
};
const from = (address) => ({ "x-forwarded-for": address });
const times = (count, request) =>
  Promise.all(Array.from({ length: count }, async () => (await request()).status)).then((all) => all.sort());

onBothHosts("rate limits", LIMITS, (portal) => {
  test("admin calls that arrive together are counted exactly, for each client", async () => {
    const orgs = (address) => portal.admin("/v1/orgs", { headers: from(address) });
    expect(await times(8, () => orgs("127.0.1.1"))).toEqual([200, 200, 200, 200, 200, 429, 429, 429]);
    expect(await orgs("127.9.9.9, 127.0.1.1:4000")).toMatchObject({
      status: 429,
      headers: { "retry-after": expect.stringMatching(/^\d+$/) },
    });
    expect((await orgs("127.0.1.2")).status).toBe(200);
  });

  test("guessing is stopped, on the API and the sign-in page alike, and does not lock the right key out", async () => {
    const headers = { ...from("127.0.2.1"), "sec-fetch-site": "same-origin" };
    const signIn = (key) => send(`${portal.url}/sign-in`, { body: `key=${key}`, headers });
    expect(await times(4, () => portal.admin("/v1/orgs", { key: "a guess", headers }))).toEqual([
      401, 401, 401, 429,
    ]);
    expect(await signIn("guess")).toMatchObject({
      status: 429,
      headers: { "retry-after": expect.any(String) },
    });
    expect((await portal.admin("/v1/orgs", { headers })).status).toBe(200);
    expect((await signIn(portal.env.API_KEY_ADMIN)).status).toBe(303);
  });

  test("heartbeats are neither limited nor counted", async () => {
    const outpost = await portal.register();
    const before = await portal.db.select().from(rateBuckets);
    const beat = (key) =>
      outpost.call(`${outpost.paths.own}/heartbeat`, { key, json: { version: "0.1.0", uptime: 1 } });
    expect(await times(10, () => beat(outpost.token))).toEqual(Array(10).fill(200));
    expect(await times(10, () => beat("wrong"))).toEqual(Array(10).fill(401));
    expect(await portal.db.select().from(rateBuckets)).toEqual(before);
  });
});

test("replicas share a window, which ends after a minute; without TRUST_PROXY the header is not believed", async () => {
  const clock = new FakeClock();
  const first = await startPortalOn("node", { ...LIMITS, TRUST_PROXY: "false" }, onTestFinished, clock);
  const second = portalClient(await startNodeHost(first.env, onTestFinished, clock));
  await times(5, () => first.admin("/v1/orgs"));
  await clock.advance(45_000);
  expect(await second.admin("/v1/orgs", { headers: from("127.0.3.1") })).toMatchObject({
    status: 429,
    headers: { "retry-after": "15" },
  });
  await clock.advance(15_000);
  expect((await second.admin("/v1/orgs")).status).toBe(200);
});

test("an IPv6 client is its /64", () => {
  expect(["2001:db8:0:1::5", "2001:DB8::1:a:b:c:d", "::1", "127.0.0.1"].map(networkOf)).toEqual([
    "2001:db8:0:1::/64",
    "2001:db8:0:1::/64",
    "0:0:0:0::/64",
    "127.0.0.1",
  ]);
});
