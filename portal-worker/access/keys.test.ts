import { expect, onTestFinished, test } from "vitest";
import { FakeClock, START_TIME } from "../../tests/support/fake-clock.ts";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { send } from "../../tests/support/http.ts";
import { onBothHosts, portalClient, startNodeHost, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { signIn } from "../../tests/support/tenants.ts";
import { apiKeys } from "./table.ts";

async function replicas(settings = {}) {
  const clock = new FakeClock();
  const first = await startPortalOn("node", settings, onTestFinished, clock);
  const another = async (changes = {}) =>
    portalClient(await startNodeHost({ ...first.env, ...changes }, onTestFinished, clock));
  return { clock, first, another };
}

onBothHosts("named keys", {}, (portal) => {
  test("a key is shown once and stored as a hash, and its name is taken until it is revoked", async () => {
    const create = (name) => portal.admin("/v1/admin/keys", { json: { name, role: "admin" } });
    const {
      status,
      body: { id, key },
    } = await create("Deploys");
    expect(status).toBe(201);
    expect(
      JSON.stringify([await portal.db.select().from(apiKeys), (await portal.admin("/v1/admin/keys")).body]),
    ).not.toContain(key.slice(-20));
    expect([(await create("deploys")).status, (await create("Root")).status]).toEqual([409, 409]);
    expect((await portal.admin("/v1/orgs", { key })).status).toBe(200);
    expect(
      (await portal.admin("/v1/orgs", { key: key.replace(/.$/, (last) => (last === "0" ? "1" : "0")) }))
        .status,
    ).toBe(401);
    await portal.admin(`/v1/admin/keys/${id}`, { method: "DELETE" });
    expect((await portal.admin("/v1/orgs", { key })).status).toBe(401);
    expect((await create("deploys")).status).toBe(201);
  });

  test("changes are recorded with the key's name and their outcome, and reads are not", async () => {
    const { id: org_id } = await portal.createOrg();
    const { id, key } = (
      await portal.admin("/v1/admin/keys", { json: { name: "on call", role: "admin", org_id } })
    ).body;
    const path = `/v1/orgs/${org_id}/outposts`;
    const { body: outpost } = await portal.admin(path, { key, json: { name: "edge" } });
    await portal.admin(path, { key, json: { name: "edge" } });
    await portal.admin(path, { key });
    await portal.admin(`/v1/admin/outposts/${outpost.id}/silence`, { json: { duration: "1h" } });
    const { body, text } = await portal.admin("/v1/admin/actions", { key });
    expect(body.items).toMatchObject([
      { key_name: "root", outpost_id: outpost.id, org_id, status: 200 },
      { key_name: "on call", key_id: id, method: "POST", path, status: 409 },
      { key_name: "on call", address: "127.0.0.1", status: 201 },
    ]);
    expect(text).not.toContain(outpost.token);
  });
});

test("a revocation reaches another replica, and the sign-in made there, within the cache time", async () => {
  const { clock, first, another } = await replicas();
  const second = await another();
  const { id, key } = (await first.admin("/v1/admin/keys", { json: { name: "leaver", role: "admin" } })).body;
  const visit = await signIn(second.url, key);
  await first.admin(`/v1/admin/keys/${id}`, { method: "DELETE" });
  await clock.advance(9999);
  expect((await second.admin("/v1/orgs", { key })).status).toBe(200);
  await clock.advance(1);
  expect((await second.admin("/v1/orgs", { key })).status).toBe(401);
  expect(await visit("/")).toMatchObject({ status: 303, headers: { location: "/sign-in" } });
  expect((await visit("/sign-in")).status).toBe(200);
});

test("the root key rotates with its cookies, through stages of which any two neighbours agree", async () => {
  const { first, another } = await replicas();
  const stages = [
    first,
    await another({ API_KEY_ADMIN_PREVIOUS: "new-key" }),
    await another({ API_KEY_ADMIN: "new-key", API_KEY_ADMIN_PREVIOUS: ADMIN_KEY }),
    await another({ API_KEY_ADMIN: "new-key" }),
  ];
  const everywhere = (request) => Promise.all(stages.map(async ({ url }) => (await request(url)).status));
  const [oldCookie, newCookie] = [
    await signIn(stages[1].url, "new-key"),
    await signIn(stages[2].url, ADMIN_KEY),
  ];
  expect(await everywhere((url) => send(`${url}/v1/orgs`, { key: ADMIN_KEY }))).toEqual([200, 200, 200, 401]);
  expect(await everywhere((url) => send(`${url}/v1/orgs`, { key: "new-key" }))).toEqual([401, 200, 200, 200]);
  expect(await everywhere((base) => oldCookie("/", "GET", { base }))).toEqual([200, 200, 200, 303]);
  expect(await everywhere((base) => newCookie("/", "GET", { base }))).toEqual([303, 200, 200, 200]);
});

test("PORTAL_SIGN_IN_ISSUED_AFTER ends earlier sign-ins and links, and no later ones", async () => {
  const { clock, first, another } = await replicas();
  const earlier = await signIn(first.url, ADMIN_KEY);
  const link = new URL((await first.admin("/v1/admin/sign-in-links", { method: "POST" })).body.url);
  await clock.advance(2000);
  const { url: base } = await another({ PORTAL_SIGN_IN_ISSUED_AFTER: START_TIME.replace("00.000", "01") });
  expect((await earlier("/", "GET", { base })).status).toBe(303);
  expect((await send(base + link.pathname + link.search)).status).toBe(401);
  expect((await (await signIn(base, ADMIN_KEY))("/")).status).toBe(200);
});

test("while API_KEY_ADMIN is unset, a named key is refused like any other", async () => {
  const worker = await startPortalOn("worker");
  const { key } = (await worker.admin("/v1/admin/keys", { json: { name: "kept", role: "admin" } })).body;
  const keyless = portalClient(await startNodeHost({ ...worker.env, API_KEY_ADMIN: "" }));
  expect(await keyless.admin("/v1/orgs", { key })).toMatchObject({
    status: 401,
    body: { error: { code: "key_not_configured" } },
  });
});
