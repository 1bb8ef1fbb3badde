import { beforeAll, expect, test } from "vitest";
import { newLog, queuedEvents } from "../../tests/support/audit-portal.ts";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { addDeadLetter, visitor } from "../../tests/support/pages.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";

onBothHosts("the dashboard's forms", {}, (portal) => {
  const browser = {};
  beforeAll(() => Object.assign(browser, visitor(portal.url)).signIn(ADMIN_KEY));
  const detail = async (outpost) => (await portal.admin(outpost.paths.admin)).body;

  test("registering makes the first organisation and shows the secrets once; a refusal keeps the input", async () => {
    const fields = { name: " Zürich 1 ", region: "eu & ch", org_name: "Acme" };
    const done = await browser.post("/register", fields);
    expect(done.headers["cache-control"]).toBe("no-store");
    expect(done.words).toMatch(/outpost agent --config outpost\.env.*OUTPOST_TOKEN=opt_.*BEGIN PRIVATE KEY/);
    const [row] = (await portal.admin("/v1/admin/outposts")).body.items;
    expect(row).toMatchObject({ name: "Zürich 1", region: "eu & ch", org_name: "Acme" });

    const again = await browser.post("/register", fields);
    expect(again).toMatchObject({
      status: 409,
      words: expect.stringContaining('already has an outpost named "Zürich 1"'),
    });
    expect(again.text).toMatch(/value=" Zürich 1 "[^>]*aria-invalid="true".*value="eu &amp; ch"/);
    expect(again.text).not.toContain("opt_");
    expect((await browser.post("/register", { org_id: row.org_id, name: " " })).words).toContain(
      "name: must not be empty",
    );
    expect((await browser.post("/register", { name: "x".repeat(70_000) })).status).toBe(413);
  });

  test("renewing shows a new key, and revokes the earlier certificates only when asked", async () => {
    const outpost = await portal.register();
    const valid = async () =>
      (await portal.admin(`${outpost.paths.own}/credentials`)).body.items.filter(
        ({ kind, revoked_at }) => kind === "certificate" && !revoked_at,
      ).length;
    expect((await browser.post(`/outposts/${outpost.id}/renew`)).words).toContain("BEGIN PRIVATE KEY");
    expect(await valid()).toBe(2);
    await browser.post(`/outposts/${outpost.id}/renew`, { revoke_previous: "true" });
    expect(await valid()).toBe(1);
  });

  test("an outpost is silenced and unsilenced, and each notice shows once, never to a refresh", async () => {
    const path = `/outposts/${(await portal.register()).id}`;
    const refused = await browser.post(`${path}/silence`, { duration: "soon", reason: "upgrade" });
    expect(refused).toMatchObject({
      status: 400,
      words: expect.stringContaining("duration: must be a duration"),
    });
    expect(refused.text).toContain('value="upgrade"');
    await browser.post(`${path}/silence`, { duration: " 2H ", reason: "upgrade" });
    expect((await browser.get(path, { "x-outpost-refresh": "1" })).words).not.toContain("window is set");
    expect((await browser.get(path)).words).toMatch(
      /window is set.*Silenced.*are silenced until .* UTC ?: upgrade/,
    );
    expect((await browser.get(`${path}/unsilence`)).location).toBe(path);
    expect((await browser.get(path)).words).toMatch(/^(?!.*window is set).*Silenced/);
    expect((await browser.submit(`${path}/unsilence`)).words).toMatch(/Alerts are on again(?!.*Silenced)/);
  });

  test("deregistering asks first, and again when events would be stranded", async () => {
    const outpost = await portal.register();
    await enhancedBeat(outpost, { audit_queue: { depth: 7 } });
    const path = `/outposts/${outpost.id}/deregister`;
    expect((await browser.get(path)).words).toContain("Deregister with 7 audit events undelivered");
    expect(await browser.post(path)).toMatchObject({
      status: 409,
      words: expect.stringContaining("tick the box"),
    });
    expect((await detail(outpost)).status).toBe("healthy");
    expect((await browser.submit(path, { force: "true" })).words).not.toContain("Renew certificate");
    expect((await detail(outpost)).status).toBe("deregistered");
  });

  test("a retired node stops counting against its outpost, whatever its name", async () => {
    const outpost = await portal.register();
    await enhancedBeat(outpost, { node_id: "stays" });
    await enhancedBeat(outpost, { node_id: "../a b?", status: "unhealthy" });
    const [link] = /\/outposts\/[^"]*retire[^"]*/.exec((await browser.get(`/outposts/${outpost.id}`)).text);
    expect((await browser.submit(link)).words).toContain("../a b? Retired");
    expect(await detail(outpost)).toMatchObject({ indicator: "green", node_count: 1 });
  });

  test("a log's conflict shows until it is cleared", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(3));
    await log.tamper("delete from audit_events where $MINE and seq > 1");
    await log.post(queuedEvents(1, "next"));
    const path = `/outposts/${(await log.summary()).outpost_id}`;
    expect((await browser.get(`${path}/audit`)).words).toContain("ends at entry 1, but was left at entry 3");
    expect((await browser.submit(`${path}/clear-conflicts`)).words).toContain("Cleared 1 conflict.");
    expect((await log.summary()).conflicts).toEqual([]);
  });

  test("the policy page shows the bundle, its spread and its history, and rolls back", async () => {
    const outpost = await portal.register();
    const publish = async (data) =>
      (await portal.admin(`/v1/orgs/${outpost.org_id}/policy`, { method: "PUT", json: { data } })).body
        .version;
    const [first, second] = [await publish({ model: "old" }), await publish({ model: "new" })];
    await enhancedBeat(outpost, { node_id: "quick", policy_version: second });
    await enhancedBeat(outpost, { node_id: "slow", policy_version: first });
    const query = `?org_id=${outpost.org_id}`;
    expect((await browser.get(`/policy${query}`)).words).toMatch(
      new RegExp(`1 of 2 .*1 node behind.*"model": "new".*edge slow ${first}.*${second} Current.*${first}`),
    );
    expect((await browser.get(`/policy${query}&version=${first}`)).words).toMatch(
      /Earlier bundle.*"model": "old"/,
    );
    expect((await browser.submit(`/policy/rollback${query}`, { version: first })).words).toMatch(
      /is current again.*Current bundle.*"model": "old".*edge quick/,
    );
  });

  test("dead letters show without their target's path, and can be retried or discarded", async () => {
    const outpost = await portal.register();
    const [retried, discarded] = [
      await addDeadLetter(portal, outpost, "first alert"),
      await addDeadLetter(portal, outpost, "second alert"),
    ];
    const page = await browser.get("/alerts");
    expect(page.words).toMatch(/second alert.*first alert .* connection refused .* After 8 attempts/);
    expect(page.text).not.toContain("secret-path");
    expect((await browser.submit(`/alerts/webhooks/${retried.webhookId}/test`)).words).toContain(
      "The test message failed",
    );
    expect((await browser.submit(`/alerts/dead-letters/${retried.id}/retry`)).words).toContain(
      "queued again",
    );
    expect((await browser.submit(`/alerts/dead-letters/${discarded.id}/discard`)).words).toContain(
      "No alert has been given up.",
    );
    expect((await browser.submit(`/alerts/dead-letters/${discarded.id}/retry`)).text).toContain(
      "banner mark red",
    );
  });

  test("a key is offered only what it may do", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(3));
    await log.tamper("delete from audit_events where $MINE and seq > 1");
    await log.post(queuedEvents(1, "next"));
    const outpost = await portal.register();
    const { org_id } = outpost;
    await enhancedBeat(outpost, { status: "unhealthy" });
    await addDeadLetter(portal, outpost, "lost");
    for (const n of [1, 2])
      await portal.admin(`/v1/orgs/${org_id}/policy`, { method: "PUT", json: { data: { n } } });
    const signedIn = async (fields) => {
      const holder = visitor(portal.url);
      await holder.signIn(
        (await portal.admin("/v1/admin/keys", { json: { name: crypto.randomUUID(), ...fields } })).body.key,
      );
      return holder;
    };
    const audit = `/outposts/${(await log.summary()).outpost_id}/audit`;
    const offered = async (holder) => {
      const paths = ["/", `/outposts/${outpost.id}`, audit, `/policy?org_id=${org_id}`, "/alerts"];
      const html = (await Promise.all(paths.map((path) => holder.get(path)))).map(({ text }) => text).join();
      const targets = [
        ...html.matchAll(/(?:class="button[^"]*" href|method="post" action)="[^"?]*\/([a-z-]+)["?]/g),
      ];
      return [...new Set(targets.map(([, action]) => action))].sort().join(" ");
    };

    const forAdmins =
      "clear-conflicts deregister discard register renew retire retry rollback sign-out silence";
    expect(await offered(browser)).toBe(`${forAdmins} test`);
    expect(await offered(await signedIn({ role: "admin" }))).toBe(forAdmins);
    const viewer = await signedIn({ role: "viewer" });
    expect(await offered(viewer)).toBe("sign-out");
    expect(await viewer.get("/register")).toMatchObject({
      status: 403,
      words: expect.stringContaining("viewer's key"),
    });
    const { text } = await (await signedIn({ role: "admin", org_id })).get("/");
    expect([text.includes('href="/policy"'), text.includes('href="/alerts"')]).toEqual([true, false]);
  });
});
