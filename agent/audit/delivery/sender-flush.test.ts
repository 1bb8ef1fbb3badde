import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { CONFIRMED, numbered } from "../../../tests/support/audit-node.ts";
import { nodeWithEvents, sharedPortal } from "../../../tests/support/audit-portal.ts";

const portal = sharedPortal();
const sizes = (node) => node.batches.map((batch) => batch.events.length);
const nodeWith = (body, env) => nodeWithEvents(portal, body, env);

async function openBreaker(node) {
  node.link = () => ({ status: 500 });
  await node.run(10_000);
  expect(node.breakers.degraded).toBe(true);
  expect(node.batches.splice(0)).toHaveLength(5);
}

/** Holds the next batch on its way until `release` is called. */
function holdNextBatch(node) {
  return new Promise((held) => {
    node.link = (_, forward) => {
      node.mend();
      return new Promise((release) => held(release)).then(forward);
    };
  });
}

test("a flush goes through an open breaker, reports a failure, and answers 409 when empty", async () => {
  const { node } = await nodeWith(numbered(142));
  await openBreaker(node);
  expect((await node.admin("status")).body.degradation_mode).toBe(true);
  expect((await node.flush()).body).toMatchObject({
    flushed: 0,
    failed: 142,
    last_error: expect.stringContaining("500"),
  });
  node.mend();
  expect((await node.flush()).body).toEqual({ flushed: 142, failed: 0, duration_seconds: 0 });
  expect(node.breakers.degraded).toBe(false);
  expect((await node.flush()).status).toBe(409);
});

test("a flush waits for the batch that is under way, and sends no event twice", async () => {
  const { node, accepted } = await nodeWith(numbered(80));
  const held = holdNextBatch(node);
  const pass = node.pass();
  const release = await held;
  const flush = node.flush();
  await node.totals();
  await node.clock.advance(1);
  release();
  await pass;
  expect((await flush).body).toMatchObject({ flushed: 30, failed: 0 });
  expect(node.batches.flatMap((batch) => batch.events.map((event) => event.event_id))).toEqual(accepted);
});

test("a purge waits for the batch that is under way, so no event is both delivered and purged", async () => {
  const { node } = await nodeWith(numbered(80));
  const held = holdNextBatch(node);
  const pass = node.pass();
  const release = await held;
  const purge = node.admin("purge", CONFIRMED);
  await node.clock.advance(1);
  release();
  await Promise.all([pass, purge]);
  expect(await node.totals()).toMatchObject({ delivered: 50, purged: 30 });
});

test("a receipt deletes nothing from a file that was begun while the batch was under way", async () => {
  const { outpost, node } = await nodeWith(numbered(1));
  const held = holdNextBatch(node);
  const pass = node.pass();
  const release = await held;
  rmSync(node.path);
  await node.audit(numbered(1, "new"));
  release();
  await pass;
  await node.run();
  expect(await outpost.ids()).toEqual(["e0", "new0"]);
});

test("an empty batch probes an open breaker, after the recovery time and not before", async () => {
  const { node } = await nodeWith("{}");
  await openBreaker(node);
  await node.admin("purge", CONFIRMED);
  node.mend();
  await node.run(50_000);
  expect(sizes(node)).toEqual([]);
  await node.run(10_000);
  expect(sizes(node)).toEqual([0]);
  expect(node.breakers.degraded).toBe(false);
});
