import { expect, test } from "vitest";
import { numbered } from "../../../tests/support/audit-node.ts";
import { nodeWithEvents, sharedPortal } from "../../../tests/support/audit-portal.ts";
import { queued } from "../table.ts";

const portal = sharedPortal();
const sizes = (node) => node.batches.map((batch) => batch.events.length);
const ok = (body) => ({ status: 200, text: JSON.stringify(body) });
const limitedTo = (bytes, refuse) => (batch, forward) =>
  JSON.stringify(batch).length > bytes ? refuse() : forward();
const tooLarge = () => ({ status: 413 });
const nodeWith = (body, env) => nodeWithEvents(portal, body, env);

test("batches go oldest first, from 50 and doubling to the maximum, and start at 50 again", async () => {
  const { outpost, node, accepted } = await nodeWith(numbered(1000), { AUDIT_SYNC_BATCH_MAX: "300" });
  await node.run();
  expect(await outpost.ids()).toEqual(accepted);
  await node.audit(numbered(60, "f"));
  await node.run();
  expect(sizes(node)).toEqual([50, 100, 200, 300, 300, 50, 50, 10]);
});

test("a batch stops at its byte limit", async () => {
  const { node } = await nodeWith(numbered(5, "e", 900_000));
  await node.run();
  expect(sizes(node)).toEqual([2, 2, 1]);
});

test.each([
  ...[202, 204, 400, 401, 403, 404, 409, 422, 429, 500, 503].map((status) => [status, { status }]),
  ["an HTML page", { status: 200, text: "<html>Sign in to the Wi-Fi</html>" }],
  ["a redirect", { ...ok({ stored: ["e0", "e1"] }), status: 307, headers: { location: "/elsewhere" } }],
  ["an error with a receipt in it", { ...ok({ stored: ["e0", "e1"] }), status: 500 }],
  ["cut JSON", { status: 200, text: '{"stored":["e0","e1"' }],
  ["a count in place of ids", ok({ stored: 2 })],
  ["an empty receipt", ok({ stored: [], rejected: [] })],
  ["a receipt for other events", ok({ stored: ["x"], rejected: [{ event_id: "y", reason: "no" }] })],
])("%s deletes and quarantines nothing, and counts as a retry", async (_, reply) => {
  const { outpost, node, accepted } = await nodeWith(numbered(2));
  node.link = () => reply;
  await node.run(300);
  expect(await node.totals()).toMatchObject({ queued: 2, quarantined: 0 });
  expect(await node.queue.file.use((db) => db.select().from(queued))).toMatchObject([
    { retryCount: 2 },
    { retryCount: 2 },
  ]);
  node.mend();
  await node.run(1000);
  expect(await outpost.ids()).toEqual(accepted);
});

test("only the events that a receipt names leave the queue, and the rest go again", async () => {
  const { node } = await nodeWith(numbered(3));
  node.link = () => ok({ stored: ["e0", "e2"], rejected: [{ event_id: "e2", reason: "both" }] });
  await node.run();
  expect(await node.totals()).toMatchObject({ delivered: 1, queued: 1, quarantined: 1 });
  node.mend();
  await node.run(31_000);
  expect(node.batches[1].events).toMatchObject([{ event_id: "e1" }]);
  expect(node.check("audit_delivery")).toBeUndefined();
});

test("a reply that is lost after the commit doubles nothing", async () => {
  const { outpost, node, accepted } = await nodeWith("{}{}");
  node.link = (_, forward) => forward().then(() => Promise.reject(new Error("reset")));
  await node.run(300);
  node.mend();
  await node.run(1000);
  expect(await outpost.ids()).toEqual(accepted);
  expect(await node.totals()).toMatchObject({ delivered: 2 });
});

test.each([
  ["120", 120_000],
  ["Fri, 13 Mar 2026 21:01:30 GMT", 90_000],
  ["999999999", 3_600_000],
  ["soon", 250],
])("Retry-After: %s holds the sender for %d ms, even when it is woken", async (header, waitMs) => {
  const { node } = await nodeWith("{}");
  node.link = () => ({ status: 429, headers: { "retry-after": header } });
  await node.run(waitMs - 1);
  await node.pass();
  expect(node.batches).toHaveLength(1);
  await node.run(2);
  expect(node.batches).toHaveLength(2);
});

test("413 splits the batch; a lone event stays and is reported while later ones pass", async () => {
  const { outpost, node } = await nodeWith(
    `${numbered(3, "a")}${numbered(1, "big", 5000)}${numbered(60, "b")}`,
  );
  node.link = limitedTo(3000, tooLarge);
  await node.run(20 * 60_000);
  expect(sizes(node).slice(0, 3)).toEqual([50, 25, 13]);
  expect(await node.totals()).toMatchObject({ delivered: 63, queued: 1, quarantined: 0 });
  expect(node.check("audit_delivery").message).toMatch(/^1 audit event still queued .* 413/);
  expect(node.breakers.degraded).toBe(false);
  node.mend();
  await node.run(40_000);
  expect(await outpost.ids()).toHaveLength(64);
  expect(node.check("audit_delivery")).toBeUndefined();
});

test("an event that a firewall refuses stays and is reported while the others pass", async () => {
  const { node } = await nodeWith(`${numbered(30, "a")}{"query":"disliked"}${numbered(30, "b")}`);
  node.link = (batch, forward) => (JSON.stringify(batch).includes("disliked") ? { status: 403 } : forward());
  await node.run(1000);
  expect(await node.totals()).toMatchObject({ delivered: 60, queued: 1, quarantined: 0 });
  expect(node.check("audit_delivery").message).toContain("403");
});

test("an event that always draws a 500 lets the others pass, and a portal that answers 500 to all is an outage", async () => {
  const { node } = await nodeWith(`${numbered(30, "a")}{"query":"fatal"}${numbered(30, "b")}`);
  node.link = () => ({ status: 500 });
  await node.run(600_000);
  expect(node.breakers.openNames()).toEqual(["audit_sync"]);
  expect(node.check("audit_delivery")).toBeUndefined();
  node.link = (batch, forward) => (JSON.stringify(batch).includes("fatal") ? { status: 500 } : forward());
  await node.run(120_000);
  expect(await node.totals()).toMatchObject({ delivered: 60, queued: 1, quarantined: 0 });
  expect(node.check("audit_delivery").message).toContain("500");
});

test("an event that was passed over is tried again under traffic that never pauses", async () => {
  const { outpost, node } = await nodeWith(numbered(1, "big", 5000));
  node.link = limitedTo(3000, tooLarge);
  await node.pass();
  node.mend();
  for (let round = 0; round < 5; round++) {
    await node.audit("{}");
    await node.clock.advance(10_000);
    await node.pass();
  }
  expect(await outpost.ids()).toContain("big0");
  expect(node.check("audit_delivery")).toBeUndefined();
});

test("a flush gets past any number of events that are too large", async () => {
  const { node } = await nodeWith(numbered(25, "big", 5000) + numbered(2));
  node.link = limitedTo(3000, tooLarge);
  expect((await node.flush()).body).toMatchObject({ flushed: 2, failed: 25 });
});

test("when 413 is the answer to everything, the queue is not walked at full speed", async () => {
  const { node } = await nodeWith(numbered(500));
  node.link = tooLarge;
  expect((await node.flush()).body).toMatchObject({ flushed: 0, failed: 500 });
  await node.run(1000);
  expect(node.batches.length).toBeLessThan(50);
});

test("large events get through a link that drops large requests", async () => {
  const { outpost, node, accepted } = await nodeWith(numbered(12, "e", 100_000));
  node.link = limitedTo(250_000, () => Promise.reject(new Error("timed out")));
  await node.run(10_000);
  expect(await outpost.ids()).toEqual(accepted);
});

test("a batch never holds one id twice: a repeat is delivered, other text is quarantined", async () => {
  const { outpost, node } = await nodeWith(numbered(1) + numbered(1) + numbered(1, "e", 1));
  await node.run();
  expect(sizes(node)).toEqual([1, 1]);
  expect(await outpost.entries()).toMatchObject([{ event: numbered(1) }]);
  expect(await node.totals()).toMatchObject({ delivered: 2, quarantined: 1 });
});
