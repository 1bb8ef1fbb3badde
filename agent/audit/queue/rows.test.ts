import { copyFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  CONFIRMED,
  LEGACY_TABLE,
  newQueuePath,
  numbered,
  openAuditNode,
  runSql,
} from "../../../tests/support/audit-node.ts";
import { newLog, sharedPortal } from "../../../tests/support/audit-portal.ts";

const portal = sharedPortal();
const retry = (node, body = {}) =>
  node.admin("quarantine/retry", { method: "POST", body: JSON.stringify(body) });

async function legacyFile(values) {
  const path = newQueuePath();
  await runSql(
    path,
    `${LEGACY_TABLE} insert into local_audit_queue (event_json, queued_at) values ${values}`,
  );
  return path;
}

async function drain(outpost, path) {
  const node = await openAuditNode({ outpost, path });
  await node.run();
  return node;
}

test("a file with only the plain table is adopted and drained, twins and all", async () => {
  const outpost = await newLog(portal);
  const path = await legacyFile(`('{"n": 1.10}', 1741789320.123), ('{"n": 1.10}', 1741789320.123),
    ('{"event_id":"own"}', 0), (' {}', 253402300799)`);
  const node = await openAuditNode({ outpost, path });
  expect((await node.admin("status")).body).toMatchObject({
    count: 4,
    oldest_queued_at: "2025-03-12T14:22:00.123Z",
  });
  await node.run();
  expect(await outpost.entries()).toMatchObject([
    { event: '{"n": 1.10}', queued_at: "2025-03-12T14:22:00.123Z" },
    { event: '{"n": 1.10}' },
    { event_id: "own", queued_at: "1970-01-01T00:00:00.000Z" },
    { event: " {}", queued_at: "9999-12-31T23:59:59.000Z" },
  ]);
  expect(await node.totals()).toMatchObject({ accepted: 4, delivered: 4 });
});

test("a clone of a plain file doubles nothing, and another file with the same row ids loses nothing", async () => {
  const outpost = await newLog(portal);
  const [original, clone] = [await legacyFile(`('{"n":1}', 1), ('{"n":2}', 2)`), newQueuePath()];
  copyFileSync(original, clone);
  for (const path of [original, clone, await legacyFile(`('{"n":3}', 1), ('{"n":2}', 3)`)])
    expect(await (await drain(outpost, path)).totals()).toMatchObject({ delivered: 2 });
  expect((await outpost.entries()).map((entry) => JSON.parse(entry.event).n)).toEqual([1, 2, 3, 2]);
});

test("a restored backup doubles nothing, and the row ids that it reuses lose nothing", async () => {
  const outpost = await newLog(portal);
  const first = await openAuditNode();
  const accepted = (await first.audit("{}{}")).body.event_ids;
  await first.queue.close();
  const backup = newQueuePath();
  copyFileSync(first.path, backup);
  for (const path of [first.path, backup]) {
    const node = await openAuditNode({ outpost, path });
    accepted.push(...(await node.audit("{}")).body.event_ids);
    await node.run();
  }
  expect(await outpost.ids()).toEqual(accepted);
});

test.each([
  ["event_json = cast(x'7b22ff223a317d' as text)", "not valid UTF-8", { event_base64: "eyL/IjoxfQ==" }],
  ["event_json = '{}' || char(0) || 'x', checksum = null", "not a JSON object", { event: "{}\0x" }],
  [`event_json = '{"other":1}'`, "checksum", { event: '{"other":1}' }],
  ["event_json = '', checksum = null", "not a JSON object", { event: "" }],
  ["event_json = printf('%.2000000c', 'x'), checksum = null", "larger than", {}],
  ["queued_at = 'yesterday'", "not a time", { queued_at: null }],
  ["queued_at = 1e300", "not a time", { queued_at: null }],
  ["event_id = cast(x'ff' as text)", "event_id is not valid", { event_id: null }],
])(
  "a row damaged by %s goes to the quarantine as it is, and blocks nothing",
  async (damage, reason, shown) => {
    const outpost = await newLog(portal);
    const node = await openAuditNode({ outpost });
    await node.audit(numbered(3));
    await runSql(node.path, `update local_audit_queue set ${damage} where id = 1`);
    await node.run();
    expect(await outpost.ids()).toEqual(["e1", "e2"]);
    expect(await node.totals()).toMatchObject({ delivered: 2, quarantined: 1 });
    expect((await node.admin("quarantine")).body.items).toMatchObject([
      { reason: expect.stringContaining(reason), ...shown },
    ]);
  },
);

test("a damaged checkpoint or purge record does not stop delivery", async () => {
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost });
  await node.audit(numbered(1));
  await runSql(
    node.path,
    `insert into latest_checkpoint values (1, cast(x'ff' as text));
    insert into unreported_purges values (cast(x'ff' as text), 'queue', 1, 'never')`,
  );
  await node.run();
  expect(await outpost.ids()).toEqual(["e0"]);
});

async function withTwoRejected(env) {
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost, env });
  await node.audit(`${numbered(2)}\n${numbered(2, "e", 600)}\n${numbered(1, "later")}`);
  await node.run();
  expect(await outpost.ids()).toEqual(["e0", "e1", "later0"]);
  return { outpost, node };
}

test("events that the portal rejects by name can be listed, exported, retried and purged", async () => {
  const { outpost, node } = await withTwoRejected();
  expect((await node.admin("status")).body.count).toBe(0);
  expect(node.check("audit_quarantine")).toMatchObject({ status: "warn" });
  const { items, total } = (await node.admin("quarantine")).body;
  expect(total).toBe(2);
  expect(items[1]).toMatchObject({ event_id: "e1", reason: expect.stringContaining("different text") });
  expect((await node.admin("quarantine?limit=1&offset=1")).body.items).toEqual([items[1]]);
  const lines = (await node.admin("quarantine/export")).text.trim().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toEqual(items);

  expect((await retry(node)).body).toEqual({ requeued: 2 });
  expect(await node.totals()).toMatchObject({ accepted: 5, queued: 2, quarantined: 0 });
  await node.run();
  const [again] = (await node.admin("quarantine")).body.items;
  expect((await retry(node, { ids: [again.id], new_event_ids: true })).body).toEqual({ requeued: 1 });
  await node.run();
  expect((await outpost.entries())[3]).toMatchObject({
    event: items[0].event,
    event_id: expect.stringMatching(/^requeued-/),
  });

  expect((await node.admin("quarantine", { method: "DELETE" })).status).toBe(400);
  expect((await node.admin("quarantine", CONFIRMED)).body).toEqual({ purged: 1 });
  expect(await node.totals()).toEqual({ accepted: 5, delivered: 4, queued: 0, quarantined: 0, purged: 1 });
  expect(node.check("audit_quarantine")).toBeUndefined();
});

test("what a full quarantine cannot take stays queued, is reported, and moves when there is room", async () => {
  const { node } = await withTwoRejected({ AUDIT_QUARANTINE_MAX_BYTES: "1024" });
  expect(await node.totals()).toMatchObject({ queued: 1, quarantined: 1 });
  expect(node.check("audit_delivery").message).toContain("AUDIT_QUARANTINE_MAX_BYTES");
  await node.admin("quarantine", CONFIRMED);
  await node.run();
  expect(await node.totals()).toMatchObject({ queued: 0, quarantined: 1, purged: 1 });
  expect(node.check("audit_delivery")).toBeUndefined();
});
