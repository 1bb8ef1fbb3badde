import { expect, test } from "vitest";
import { numbered, openAuditNode } from "../../../tests/support/audit-node.ts";
import { newLog, queuedEvents, sharedPortal } from "../../../tests/support/audit-portal.ts";

const portal = sharedPortal();
const IDLE_CONTACT_MS = 301_000;

async function deliver(node, prefix) {
  await node.audit(numbered(3, prefix));
  await node.run();
  return (await node.admin("checkpoint")).body.checkpoint;
}

test.each([
  ["cut short", (log) => log.tamper("delete from audit_events where $MINE and seq > 4")],
  [
    "rewritten",
    (log) => log.tamper(`update audit_events set hash = '${"f".repeat(64)}' where $MINE and seq = 6`),
  ],
  ["restored from a backup", (log, early) => log.restore(early)],
  ["restored and grown again", (log, early) => log.restore(early).then(() => log.post(queuedEvents(9, "x")))],
])(
  "a log that was %s is noticed by an idle node and shown on both sides until cleared",
  async (_, change) => {
    const outpost = await newLog(portal);
    const first = await openAuditNode({ outpost });
    const [early, latest] = [await deliver(first, "a"), await deliver(first, "b")];
    await first.queue.close();
    const node = await openAuditNode({ outpost, path: first.path });
    await node.run();
    expect(node.check("audit_log")).toBeUndefined();

    await change(outpost, early);
    await node.run(IDLE_CONTACT_MS);
    expect(node.check("audit_log").status).toBe("warn");
    expect((await outpost.summary()).conflicts).toMatchObject([{ checkpoint: latest }]);
    await node.run(IDLE_CONTACT_MS);
    expect((await node.admin("checkpoint")).body.conflicts).toMatchObject([{ checkpoint: latest }]);

    expect((await node.admin("conflicts", { method: "DELETE" })).body).toEqual({ cleared: 1 });
    await outpost.admin("/audit/conflicts", { method: "DELETE" });
    await deliver(node, "c");
    await node.run(IDLE_CONTACT_MS);
    expect(node.check("audit_log")).toBeUndefined();
    expect((await outpost.summary()).conflicts).toEqual([]);
  },
);

test("delivery goes on during a conflict, and the evidence outlasts newer checkpoints", async () => {
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost });
  const [early, latest] = [await deliver(node, "a"), await deliver(node, "b")];
  await outpost.restore(early);
  await deliver(node, "c");
  expect(await deliver(node, "d")).toMatchObject({ seq: 9 });
  expect(await node.totals()).toMatchObject({ delivered: 12 });
  expect((await node.admin("checkpoint")).body.conflicts).toMatchObject([{ checkpoint: latest }]);
});

test("a node notices a shorter log even when the portal keeps quiet about it", async () => {
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost });
  const early = await deliver(node, "a");
  await deliver(node, "b");
  node.link = () => ({ status: 200, text: JSON.stringify({ stored: [], checkpoint: early }) });
  await node.run(IDLE_CONTACT_MS);
  expect((await node.admin("checkpoint")).body.conflicts).toMatchObject([
    { reason: "The log ends at entry 3, but had reached entry 6." },
  ]);
});

test("a queue that moves to a new outpost raises no alarm", async () => {
  const first = await openAuditNode({ outpost: await newLog(portal) });
  await deliver(first, "a");
  await deliver(first, "b");
  await first.queue.close();
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost, path: first.path });
  expect(await deliver(node, "c")).toMatchObject({ outpost_id: outpost.id, seq: 3 });
  expect(node.check("audit_log")).toBeUndefined();
  expect((await outpost.summary()).conflicts).toEqual([]);
});
