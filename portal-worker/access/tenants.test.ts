import { expect, test } from "vitest";
import { createCsr, newPrivateKey } from "../../shared/node/csr.ts";
import { send } from "../../tests/support/http.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { pagePaths, signIn } from "../../tests/support/tenants.ts";

const BEAT = { version: "0.1.0", uptime: 1, node_id: "node-1" };

/** A valid body for each route that needs one, so that a refusal is about the key and not about the body. */
const BODIES = {
  "post /v1/orgs": { name: "another" },
  "post /v1/orgs/{org_id}/outposts": { name: "another" },
  "post /v1/orgs/{org_id}/outposts/{outpost_id}/revoke": { kind: "token" },
  "post /v1/admin/outposts/{outpost_id}/audit": { node_id: "node-1", events: [] },
  "post /v1/admin/outposts/{outpost_id}/silence": { duration: "1h" },
  "post /v1/admin/keys": { name: "another", role: "admin" },
  "post /v1/admin/webhooks": { url: "http://127.0.0.1:1/" },
};

/** An organisation with something of every kind in it, each marked with `mark`. */
async function tenant(portal, mark) {
  const org = await portal.createOrg(`${mark}-org`);
  const outpost = await portal.register({ orgId: org.id, name: `${mark}-outpost`, region: `${mark}-region` });
  await outpost.call(`${outpost.paths.own}/heartbeat`, { json: BEAT });
  const events = [
    { event_id: "1", source: "workload", queued_at: "2026-03-13T21:00:00Z", event: `{"of":"${mark}-event"}` },
  ];
  await outpost.call(`${outpost.paths.own}/audit`, { json: { node_id: "node-1", events } });
  await portal.admin(`/v1/orgs/${org.id}/policy`, {
    method: "PUT",
    json: { data: { of: `${mark}-policy` } },
  });
  const { body: named } = await portal.admin("/v1/admin/keys", {
    json: { name: `${mark}-key`, role: "admin", org_id: org.id },
  });
  return {
    key: named.key,
    outpost,
    ids: { org_id: org.id, outpost_id: outpost.id, node_id: "node-1", id: named.id },
  };
}

/** From the portal's own description, so that a new route is covered without being listed. */
async function adminRoutes(portal) {
  const { paths } = (await send(`${portal.url}/openapi.json`)).body;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { tags }]) =>
      tags.includes("admin") ? [{ method, path }] : [],
    ),
  );
}

const fill = (path, ids) =>
  `${path.replace(/\{(\w+)\}|:(\w+)/g, (_, a, b) => ids[a ?? b] ?? "x")}?org_id=${ids.org_id}`;

function call(portal, key, { method, path }, ids, withQuery = true) {
  const json = method === "get" ? undefined : (BODIES[`${method} ${path}`] ?? {});
  const url = portal.url + fill(path, ids);
  return send(withQuery ? url : url.split("?")[0], { method: method.toUpperCase(), key, json });
}

const withoutIds = (text) =>
  text.replace(/[0-9a-f]{8}-[0-9a-f-]{27}/g, "ID").replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME");
const nobody = () => ({
  org_id: crypto.randomUUID(),
  outpost_id: crypto.randomUUID(),
  node_id: "node-1",
  id: crypto.randomUUID(),
});

onBothHosts("tenants", {}, (portal) => {
  test("a key for one organisation learns nothing of another on any route, and changes nothing there", async () => {
    const [mine, theirs] = [await tenant(portal, "mine"), await tenant(portal, "theirs")];
    const stateOfTheirs = async () =>
      withoutIds((await portal.admin(`${theirs.outpost.paths.admin}/timeline`)).text);
    const before = await stateOfTheirs();
    const routes = await adminRoutes(portal);
    expect(routes.length).toBeGreaterThan(35);

    for (const route of routes) {
      const name = `${route.method} ${route.path}`;
      for (const changes of [{}, { org_id: mine.ids.org_id }]) {
        if (route.path.includes("{org_id}") && !route.path.includes("{outpost_id}") && changes.org_id)
          continue;
        const [real, missing] = [
          await call(portal, mine.key, route, { ...theirs.ids, ...changes }),
          await call(portal, mine.key, route, { ...nobody(), ...changes }),
        ];
        expect(real.status, `${name}: ${real.text}`).not.toBe(400);
        expect(real.text, name).not.toMatch(/theirs-/);
        if (route.path.includes("{")) expect([403, 404], name).toContain(real.status);
        if (!real.body?.expires_at)
          expect([real.status, withoutIds(real.text)], name).toEqual([
            missing.status,
            withoutIds(missing.text),
          ]);
      }
      if (route.method !== "get") continue;
      const own = await call(portal, mine.key, route, mine.ids, false);
      expect(own.text, name).not.toMatch(new RegExp(`theirs-|${theirs.ids.org_id}|${theirs.ids.outpost_id}`));
      if (/\{(org|outpost)_id\}/.test(route.path)) expect(own.status, name).toBe(200);
    }
    expect(await stateOfTheirs()).toBe(before);
    expect((await send(`${portal.url}/v1/admin/summary`, { key: mine.key })).body.total).toBe(1);
    const chosenId = { name: "probe", id: theirs.ids.outpost_id };
    expect(
      (await send(`${portal.url}/v1/orgs/${mine.ids.org_id}/outposts`, { key: mine.key, json: chosenId }))
        .status,
    ).toBe(403);
  });

  test("nor on any page", async () => {
    const [mine, theirs] = [await tenant(portal, "left"), await tenant(portal, "right")];
    const visit = await signIn(portal.url, mine.key);
    const pages = pagePaths().filter(({ path }) => !path.startsWith("/sign-"));
    expect(pages.length).toBeGreaterThan(10);
    for (const { method, path } of pages) {
      const [real, missing] = [
        await visit(fill(path, theirs.ids), method),
        await visit(fill(path, nobody()), method),
      ];
      expect(real.text, path).not.toMatch(/right-/);
      expect(real.status, path).toBe(missing.status);
      if (method === "GET")
        expect((await visit(fill(path, mine.ids).split("?")[0])).text, path).not.toMatch(/right-/);
    }
    expect((await visit("/")).text).toContain("left-outpost");
    expect((await (await signIn(portal.url, theirs.key))("/")).text).toContain("right-outpost");
  });

  test("a viewer reads everything but the keys, and changes nothing", async () => {
    const { ids } = await tenant(portal, "viewed");
    const { key } = (await portal.admin("/v1/admin/keys", { json: { name: "viewer", role: "Viewer" } })).body;
    for (const route of await adminRoutes(portal)) {
      const allowed =
        route.method === "get" ? route.path !== "/v1/admin/keys" : route.path.endsWith("/sign-in-links");
      const { status } = await call(portal, key, route, ids);
      expect(status < 300 ? "allowed" : status, `${route.method} ${route.path}`).toBe(
        allowed ? "allowed" : 403,
      );
    }
  });

  test("only the root key sets a webhook, or sees its whole URL", async () => {
    const { key } = (await portal.admin("/v1/admin/keys", { json: { name: "fleet admin", role: "admin" } }))
      .body;
    const json = { url: "http://127.0.0.1:1/secret-path" };
    expect((await portal.admin("/v1/admin/webhooks", { json, key })).status).toBe(403);
    expect((await portal.admin("/v1/admin/webhooks", { json })).status).toBe(201);
    expect((await portal.admin("/v1/admin/webhooks", { key })).body.items).toMatchObject([
      { url: "http://127.0.0.1:1" },
    ]);
  });

  test("an archived organisation can be read, takes no write from anyone, and comes back whole", async () => {
    const { key, outpost, ids } = await tenant(portal, "archived");
    const org = `/v1/orgs/${ids.org_id}`;
    const beat = () => outpost.call(`${outpost.paths.own}/heartbeat`, { json: BEAT });
    const refused = { status: 403, body: { error: { code: "org_archived" } } };
    expect((await portal.admin(`${org}/archive`, { method: "POST" })).body.archived_at).toEqual(
      expect.any(String),
    );
    expect(await beat()).toMatchObject(refused);
    expect(
      await outpost.call(`${outpost.paths.own}/certificate`, {
        json: { csr: await createCsr(newPrivateKey()) },
      }),
    ).toMatchObject(refused);
    expect(await portal.admin(`${outpost.paths.admin}/silence`, { json: { duration: "1h" } })).toMatchObject(
      refused,
    );
    expect(await portal.admin(`${org}/outposts`, { key, json: { name: "new" } })).toMatchObject(refused);
    expect((await portal.admin(outpost.paths.admin, { key })).body.reasons).toContain(
      "organisation archived",
    );
    expect((await portal.admin(`${org}/restore`, { key, method: "POST" })).status).toBe(403);
    expect((await portal.admin(`${org}/restore`, { method: "POST" })).body.archived_at).toBeNull();
    expect((await beat()).status).toBe(200);
  });
});
