import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { addTarget, SECRET_PATH, steppedPortal, watchedOutpost } from "../../tests/support/alerts.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { LEASE_MS, RETRY_DELAYS_MS } from "./deliver.ts";
import { SEND_TIMEOUT_MS } from "./send.ts";
import { startSweeps } from "./sweep.ts";
import { deliveries } from "./table.ts";

const AT_ONCE = { PORTAL_ALERT_SETTLE_S: "0" };
const deadLetters = async (portal) => (await portal.admin("/v1/admin/dead-letters")).body;
const idsOf = (target) => target.received.map(({ headers }) => headers["webhook-id"]);

/** One alert that no passing of time adds to. */
async function raiseAlert(portal) {
  const outpost = await portal.register();
  await enhancedBeat(outpost, { audit_queue: { depth: 2000 } });
  await portal.admin("/v1/admin/summary");
  await portal.admin(`${outpost.paths.own}?force=true`, { method: "DELETE" });
}

async function failedForGood() {
  const portal = await steppedPortal(AT_ONCE);
  const target = Object.assign(await addTarget(portal), { status: 500 });
  await raiseAlert(portal);
  await portal.sweep();
  for (const [index, delayMs] of RETRY_DELAYS_MS.entries()) {
    portal.clock.stepWall(delayMs - 1);
    await portal.sweep();
    expect(target.received).toHaveLength(index + 1);
    portal.clock.stepWall(1);
    await portal.sweep();
  }
  return { portal, target, id: idsOf(target)[0] };
}

test("eight attempts share an id and a body, each is signed afresh, and then it is a dead letter", async () => {
  const { portal, target, id } = await failedForGood();
  await portal.minutes(2);
  expect(idsOf(target)).toEqual(Array(8).fill(id));
  const { raw } = target.received[0];
  const { headers } = target.received[7];
  const sentAt = new Date(headers["webhook-timestamp"] * 1000);
  expect(sentAt.getTime()).toBe(portal.clock.wallMs() - 2 * MINUTE_MS);
  expect(headers["webhook-signature"]).toBe(new Webhook(target.secret).sign(id, sentAt, raw));
  expect(await deadLetters(portal)).toMatchObject({
    total: 1,
    items: [
      {
        id,
        webhook_id: target.id,
        type: "audit.backlog",
        attempts: 8,
        last_error: "the target answered 500",
      },
    ],
  });
  const shown = JSON.stringify([portal.log.records, await deadLetters(portal)]);
  expect(shown).toContain("An alert was not delivered");
  for (const secret of [SECRET_PATH, target.secret]) expect(shown).not.toContain(secret);
});

test("a dead letter is forgotten after 30 days", async () => {
  const { portal } = await failedForGood();
  const totals = [];
  for (const stepMs of [30 * DAY_MS, 1]) {
    portal.clock.stepWall(stepMs);
    await portal.sweep();
    totals.push((await deadLetters(portal)).total);
  }
  expect(totals).toEqual([1, 0]);
});

test("a day's wait gives up on a failing target, but not on one that only the portal kept waiting", async () => {
  const portal = await steppedPortal(AT_ONCE);
  const [failing, working] = [
    Object.assign(await addTarget(portal), { status: 503 }),
    await addTarget(portal),
  ];
  await portal.admin(`/v1/admin/webhooks/${failing.id}/test`, { method: "POST" });
  await raiseAlert(portal);
  portal.clock.stepWall(DAY_MS + 1);
  await portal.sweep();
  expect(working.types()).toEqual(["audit.backlog"]);
  expect((await deadLetters(portal)).items).toMatchObject([{ webhook_id: failing.id, attempts: 0 }]);
});

test("a recovery waits for its trouble's retry, while other outposts' alerts go ahead", async () => {
  const { portal, target, beat } = await watchedOutpost(AT_ONCE);
  target.status = 500;
  await beat({ status: "unhealthy" });
  await portal.sweep();
  target.status = 200;
  await beat({ status: "healthy" });
  await raiseAlert(portal);
  await portal.sweep();
  await portal.minutes(1);
  expect(target.types()).toEqual([
    "cluster.unhealthy",
    "audit.backlog",
    "cluster.unhealthy",
    "cluster.recovered",
  ]);
});

test("a target that answers 429 is left alone until the next sweep", async () => {
  const portal = await steppedPortal(AT_ONCE);
  const target = Object.assign(await addTarget(portal), { status: 429 });
  for (let alerts = 0; alerts < 3; alerts += 1) await raiseAlert(portal);
  await portal.sweep();
  expect(target.received).toHaveLength(1);
});

test("a delivery is leased: it is sent again only after its sender has had its time, whose late failure is ignored", async () => {
  const portal = await steppedPortal(AT_ONCE);
  const replies = [];
  const target = await addTarget(portal, (response) => replies.push(response));
  await raiseAlert(portal);
  const stuck = portal.sweep();
  await expect.poll(() => replies.length).toBe(1);
  portal.clock.stepWall(LEASE_MS - 1);
  await portal.sweep();
  expect(replies).toHaveLength(1);
  portal.clock.stepWall(1);
  const second = portal.sweep();
  await expect.poll(() => replies.length).toBe(2);
  replies[0].writeHead(500).end();
  await stuck;
  expect(await portal.db.select().from(deliveries)).toMatchObject([
    { dueAt: portal.clock.wallMs() + LEASE_MS },
  ]);
  replies[1].end();
  await second;
  expect([new Set(idsOf(target)).size, await portal.db.$count(deliveries)]).toEqual([1, 0]);
});

test("a target that hangs holds up neither another nor the timer's next sweep, and is cut off", async () => {
  const portal = await steppedPortal(AT_ONCE);
  const [hanging, working] = [await addTarget(portal, () => undefined), await addTarget(portal)];
  const sweeps = startSweeps(portal.services, 1000);
  for (const count of [1, 2]) {
    await raiseAlert(portal);
    await portal.clock.advance(1000);
    await expect.poll(() => [hanging.received.length, working.received.length]).toEqual([1, count]);
    await expect.poll(() => portal.db.$count(deliveries)).toBe(count);
  }
  const stopped = sweeps.stop();
  await portal.clock.advance(SEND_TIMEOUT_MS);
  await stopped;
  const { items } = (await portal.admin("/v1/admin/webhooks")).body;
  expect(items.map(({ last_error }) => last_error)).toEqual(["no complete answer within 10s", null]);
  expect([hanging.received.length, portal.clock.pendingTimers]).toEqual([1, 0]);
});

test("a sweep keeps within its requests, shares them between targets, and leaves the rest for the next", async () => {
  const portal = await steppedPortal(AT_ONCE);
  const targets = [await addTarget(portal), await addTarget(portal)];
  for (let alerts = 0; alerts < 15; alerts += 1) await raiseAlert(portal);
  const { client } = portal.db.session;
  const spies = [vi.spyOn(client, "batch"), vi.spyOn(client, "execute"), vi.spyOn(globalThis, "fetch")];
  onTestFinished(() => vi.restoreAllMocks());
  await portal.sweep(50);
  expect(spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0)).toBeLessThanOrEqual(50);
  expect(targets.map(({ received }) => received.length)).toEqual([9, 9]);
  await portal.sweep(50);
  expect(targets.map((target) => [target.received.length, new Set(idsOf(target)).size])).toEqual([
    [15, 15],
    [15, 15],
  ]);
});
