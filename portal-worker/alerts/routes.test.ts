import { eq } from "drizzle-orm";
import { Webhook } from "standardwebhooks";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { MINUTE_MS } from "../../shared/clock.ts";
import { addTarget, SECRET_PATH } from "../../tests/support/alerts.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { freePort, send } from "../../tests/support/http.ts";
import { onBothHosts, startNodeHost, startWorker } from "../../tests/support/portal-hosts.ts";
import { nodes } from "../heartbeats/table.ts";
import { outposts } from "../outposts/table.ts";
import { deliveries, webhooks } from "./table.ts";

onBothHosts("alerts", { PORTAL_ALERT_SETTLE_S: "0", PORTAL_SWEEP_INTERVAL_S: "0.1" }, (portal) => {
  const add = (url) => portal.admin("/v1/admin/webhooks", { json: { url } });
  const post = (path) => portal.admin(path, { method: "POST" });
  const remove = (path) => portal.admin(path, { method: "DELETE" });
  const tryOut = async ({ id }) => (await post(`/v1/admin/webhooks/${id}/test`)).body;
  /** Polls, firing the Cron Trigger each time; the Node host has its timer. */
  const swept = (read, urls = [portal.url]) =>
    expect.poll(async () => {
      if (portal.host === "worker")
        await Promise.all(urls.map((url) => send(`${url}/cdn-cgi/handler/scheduled`)));
      return read();
    });
  afterEach(async () => {
    for (const { id } of await portal.db.select().from(webhooks)) await remove(`/v1/admin/webhooks/${id}`);
  });

  test("the host's own schedule sends a silent outpost's alerts, signed and safe to show", async () => {
    const target = await addTarget(portal);
    const outpost = await portal.register({ name: "<!channel> *edge*" });
    await enhancedBeat(outpost);
    const heardAt = Date.now() - 31 * MINUTE_MS;
    await portal.db.batch([
      portal.db.update(outposts).set({ lastHeartbeatAt: heardAt }).where(eq(outposts.id, outpost.id)),
      portal.db.update(nodes).set({ receivedAt: heardAt }).where(eq(nodes.outpostId, outpost.id)),
    ]);
    await swept(target.types).toEqual(["outpost.offline"]);
    await enhancedBeat(outpost);
    await swept(target.types).toEqual(["outpost.offline", "outpost.recovered"]);
    const [{ raw, headers, path }] = target.received;
    expect(new Webhook(target.secret).verify(raw, headers)).toMatchObject({
      text: expect.stringContaining("Outpost ‹!channel› ∗edge∗ ("),
      data: { name: "<!channel> *edge*" },
    });
    expect([path, headers["content-type"]]).toEqual([SECRET_PATH, "application/json"]);
  });

  test("two replicas that sweep together send each alert once", async () => {
    const replica = await (portal.host === "worker" ? startWorker : startNodeHost)(
      portal.env,
      onTestFinished,
    );
    const target = await addTarget(portal);
    const ids = [];
    for (let count = 0; count < 10; count += 1) {
      const outpost = await portal.register();
      await enhancedBeat(outpost, { status: "unhealthy" });
      ids.push(outpost.id);
    }
    const progress = async () => [await portal.db.$count(deliveries), target.received.length >= 10];
    await swept(progress, [portal.url, replica]).toEqual([0, true]);
    expect(target.received.map(({ body }) => body.data.outpost_id).sort()).toEqual(ids.sort());
  });

  test("a dead letter is listed, retried under its id, or discarded", async () => {
    const target = Object.assign(await addTarget(portal), { status: 500 });
    for (const _ of [1, 2]) await enhancedBeat(await portal.register(), { status: "degraded" });
    const listed = async () => (await portal.admin("/v1/admin/dead-letters")).body.items;
    await swept(
      async () => (await portal.db.select().from(deliveries)).filter((row) => row.lastError).length,
    ).toBe(2);
    const [{ id: waiting }] = await portal.db.select().from(deliveries);
    expect((await remove(`/v1/admin/dead-letters/${waiting}`)).status).toBe(404);
    await portal.db.update(deliveries).set({ attempts: 7, dueAt: 0 });
    await swept(listed).toHaveLength(2);
    expect((await portal.admin("/metrics")).text).toContain("\noutpost_portal_dead_letters 2\n");

    const [first, second] = await listed();
    expect(first).toMatchObject({ origin: target.origin, text: expect.stringContaining("Cluster degraded") });
    Object.assign(target, { status: 200, received: [] });
    expect((await remove(`/v1/admin/dead-letters/${first.id}`)).status).toBe(200);
    expect((await post(`/v1/admin/dead-letters/${first.id}/retry`)).status).toBe(404);
    expect((await post(`/v1/admin/dead-letters/${second.id}/retry`)).status).toBe(202);
    await swept(() => portal.db.$count(deliveries)).toBe(0);
    expect(target.received.map(({ headers }) => headers["webhook-id"])).toEqual([second.id]);
  });

  test("the secret is shown once, and removing a target drops its queue", async () => {
    const target = Object.assign(await addTarget(portal), { status: 500 });
    expect(target.secret).toMatch(/^whsec_[\w+/]{43}=$/);
    const list = await portal.admin("/v1/admin/webhooks");
    expect(list.body).toMatchObject({
      total: 1,
      items: [{ id: target.id, url: target.origin + SECRET_PATH }],
    });
    await enhancedBeat(await portal.register(), { status: "degraded" });
    await swept(() => portal.db.$count(deliveries)).toBe(1);
    const removed = await remove(`/v1/admin/webhooks/${target.id}`);
    expect(list.text + removed.text).not.toContain("whsec_");
    expect(await portal.db.$count(deliveries)).toBe(0);
    expect((await remove(`/v1/admin/webhooks/${target.id}`)).status).toBe(404);
    expect((await tryOut(target)).error.code).toBe("webhook_not_found");
  });

  test("a test message is signed, and an endless reply to it is not read", async () => {
    const target = await addTarget(portal, (response) => response.writeHead(200).write("x".repeat(100_000)));
    expect(await tryOut(target)).toEqual({ delivered: true, error: null });
    const [{ raw, headers }] = target.received;
    expect(new Webhook(target.secret).verify(raw, headers)).toMatchObject({ type: "webhook.test" });
  });

  test("a redirect is a failure, and is not followed", async () => {
    const target = await addTarget(portal, (response) =>
      response.writeHead(307, { location: "/moved" }).end(),
    );
    expect(await tryOut(target)).toEqual({
      delivered: false,
      error: "the target answered 307; redirects are not followed",
    });
    expect(target.received).toHaveLength(1);
  });

  test("a target that is not listening is reported without its URL", async () => {
    const { body: target } = await add(`http://127.0.0.1:${await freePort()}${SECRET_PATH}`);
    expect((await tryOut(target)).error).toMatch(/^the target cannot be reached( \(ECONNREFUSED\))?$/);
  });

  test.each([
    "",
    "hooks.test/a",
    "ftp://hooks.test/",
    "https://me:pw@hooks.test/",
    "https://",
    "https://a b.test/",
    7,
  ])("the URL %j is refused", async (url) => {
    const { status, body } = await add(url);
    expect([status, body.error.message.split(":")[0]]).toEqual([400, "url"]);
  });

  test("a URL is a target once, and there are at most ten", async () => {
    const base = `127.0.0.1:${await freePort()}`;
    await add(`http://${base}/0`);
    expect((await add(` HTTP://${base}/0\r\n`)).body.error.code).toBe("url_taken");
    const replies = await Promise.all(Array.from({ length: 10 }, (_, n) => add(`http://${base}/${n + 1}`)));
    expect(replies.flatMap(({ body }) => body.error?.code ?? [])).toEqual(["too_many_webhooks"]);
  });

  test("a node's token opens none of it", async () => {
    const outpost = await portal.register();
    const id = crypto.randomUUID();
    for (const [method, path] of [
      ...["GET", "POST", "DELETE"].map((verb) => [verb, `${outpost.paths.admin}/silence`]),
      ...["/metrics", "/v1/admin/summary", "/v1/admin/webhooks", "/v1/admin/dead-letters"].map((read) => [
        "GET",
        read,
      ]),
      ...["webhooks", `webhooks/${id}/test`, `dead-letters/${id}/retry`].map((tail) => [
        "POST",
        `/v1/admin/${tail}`,
      ]),
      ...["webhooks", "dead-letters"].map((list) => ["DELETE", `/v1/admin/${list}/${id}`]),
    ]) {
      expect([path, (await outpost.call(path, { method })).status]).toEqual([path, 401]);
    }
  });

  test("the metrics give the summary's counts and the time of the last sweep", async () => {
    await enhancedBeat(await portal.register(), { status: "unhealthy" });
    const metrics = async () => (await portal.admin("/metrics")).text;
    const startS = Date.now() / 1000;
    await swept(async () =>
      Number(/^\w+_last_sweep_timestamp_seconds (.+)$/m.exec(await metrics())[1]),
    ).toBeGreaterThan(startS);
    const { body: counts } = await portal.admin("/v1/admin/summary");
    expect(counts.red).toBeGreaterThan(0);
    for (const colour of ["green", "amber", "red", "grey"]) {
      expect(await metrics()).toContain(
        `\noutpost_portal_outposts{indicator="${colour}"} ${counts[colour]}\n`,
      );
    }
  });
});
