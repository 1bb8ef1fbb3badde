import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { MAX_INTAKE_EVENTS } from "../../../shared/protocol/limits.ts";
import { CONFIRMED, numbered, openAuditNode, runSql } from "../../../tests/support/audit-node.ts";
import { newLog, sharedPortal } from "../../../tests/support/audit-portal.ts";
import { START_TIME } from "../../../tests/support/fake-clock.ts";
import { STATE_QUERY } from "./state.ts";

const portal = sharedPortal();

test("status gives the count, the oldest time, the size and the mode", async () => {
  const node = await openAuditNode();
  expect((await node.admin("status")).body).toMatchObject({ count: 0, oldest_queued_at: null });
  await node.audit(numbered(2));
  await node.clock.advance(5000);
  await node.audit("{}");
  const { body } = await node.admin("status");
  expect(body).toMatchObject({ count: 3, oldest_queued_at: START_TIME, degradation_mode: false });
  expect(body.disk_usage_bytes).toBeGreaterThan(4096);
  expect(node.queue.report()).toEqual({ depth: 3, oldest_age_seconds: 5, quarantined: 0 });
});

test("the query behind status and metrics has no loop over the events", async () => {
  const node = await openAuditNode();
  const [plan, program] = await node.queue.file.use(async (db) => [
    await db.all(sql`explain query plan ${STATE_QUERY}`),
    await db.all(sql`explain ${STATE_QUERY}`),
  ]);
  const steps = plan.map((step) => step.detail);
  // SQLite calls it a scan when it takes the first row in key order; the limit shows as DecrJumpZero.
  expect(steps.filter((step) => /local_audit_queue|quarantine|TEMP/.test(step))).toEqual([
    "SCAN local_audit_queue",
    "SEARCH local_audit_queue",
  ]);
  const opcodes = program.map((step) => step.opcode);
  expect(opcodes[opcodes.indexOf("Next") - 1]).toBe("DecrJumpZero");
});

test("a start takes the counts from the counters, and counts rows only when those are missing", async () => {
  const first = await openAuditNode();
  await first.audit(numbered(3));
  await first.queue.close();
  await runSql(first.path, "update counters set accepted = 77, queued = 77");
  const second = await openAuditNode({ path: first.path });
  expect((await second.totals()).queued).toBe(77);
  await second.queue.close();
  await runSql(first.path, "delete from counters");
  expect((await (await openAuditNode({ path: first.path })).totals()).queued).toBe(3);
});

test.each([
  ["closed", "fail"],
  ["open", "warn"],
])("at the byte limit in fail mode %s, events get 503 until the queue has drained", async (mode, status) => {
  const outpost = await newLog(portal);
  const env = { AUDIT_QUEUE_MAX_BYTES: "10000", OUTPOST_AUDIT_FAIL_MODE: mode };
  const node = await openAuditNode({ outpost, env });
  const replies = await Promise.all(["a", "b", "c"].map((prefix) => node.audit(numbered(4, prefix, 1000))));
  expect(replies.map((reply) => reply.status)).toEqual([202, 202, 503]);
  expect(replies[2].body.error.code).toBe("queue_full");
  expect(Number(replies[2].headers.get("retry-after"))).toBeGreaterThan(0);
  await node.queue.upkeep();
  expect(node.check("audit_queue")).toMatchObject({
    status,
    message: expect.stringContaining("AUDIT_QUEUE_MAX_BYTES"),
  });

  await node.run();
  await node.queue.upkeep();
  expect(node.check("audit_queue").status).toBe("pass");
  expect((await node.audit(numbered(4, "c", 1000))).status).toBe(202);
  expect(await node.totals()).toMatchObject({ accepted: 12, delivered: 8 });
});

test("a request larger than the whole queue is refused without making the node unhealthy", async () => {
  const node = await openAuditNode({ env: { AUDIT_QUEUE_MAX_BYTES: "1024" } });
  expect((await node.audit(numbered(20))).status).toBe(503);
  expect(node.check("audit_queue").status).toBe("pass");
});

test("the file shrinks after a drain", async () => {
  const node = await openAuditNode({ outpost: await newLog(portal) });
  const size = async () => (await node.admin("status")).body.disk_usage_bytes;
  await node.audit(numbered(300, "e", 10_000));
  expect(await size()).toBeGreaterThan(3_000_000);
  await node.run();
  await node.queue.upkeep();
  expect(await size()).toBeLessThan(100_000);
});

test("a purge needs its header, and is logged, counted on disk and put on the timeline once", async () => {
  const outpost = await newLog(portal);
  const first = await openAuditNode();
  await first.audit(numbered(5001));
  for (const headers of [{}, { "x-purge-confirm": "no" }])
    expect((await first.admin("purge", { method: "DELETE", headers })).status).toBe(400);
  expect((await first.admin("purge", CONFIRMED)).body).toEqual({ purged: 5001 });
  expect(first.log.messages).toContain("Purged 5001 audit events from the queue");
  await first.queue.close();

  const node = await openAuditNode({ outpost, path: first.path });
  expect(await node.totals()).toMatchObject({ queued: 0, purged: 5001 });
  node.link = (_, forward) => forward().then(() => ({ status: 502 }));
  await node.run();
  node.mend();
  await node.run(60_000);
  expect(node.batches.map((batch) => batch.purges.length)).toEqual([1, 1]);
  expect(await outpost.timeline("audit.purged")).toMatchObject([
    { text: "5001 audit events purged from the queue of node-1" },
  ]);
  expect(await outpost.ids()).toEqual([]);
});

test("two of the largest requests may wait for the disk together, and a third is told to come back", async () => {
  const { queue } = await openAuditNode();
  const text = JSON.stringify({ text: "x".repeat(70) });
  const largest = Array(MAX_INTAKE_EVENTS).fill({ eventId: "e", text });
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => queue.append(largest, "workload")));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, undefined, "overloaded"]);
  expect(queue.report().depth).toBe(2 * MAX_INTAKE_EVENTS);
});
