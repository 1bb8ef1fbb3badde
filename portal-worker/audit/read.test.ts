import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { newLog, QUEUED_AT, queuedEvents } from "../../tests/support/audit-portal.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { pageOutline } from "./read.ts";

onBothHosts("reading the audit log", {}, (portal) => {
  test("pages follow next_after_seq, and filters go by node and by either time", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(2, "a"));
    await log.post(queuedEvents(2, "b", { queued_at: "2026-03-14T10:00:00+02:00" }), { node_id: "node-2" });
    await log.tamper(
      "update audit_events set received_at = '2026-04-0' || seq || 'T00:00:00.000Z' where $MINE",
    );
    expect((await log.admin("/audit?limit=3")).body.next_after_seq).toBe(3);
    expect((await log.admin("/audit?after_seq=3")).body).toMatchObject({
      items: [{ seq: 4 }],
      next_after_seq: null,
    });
    expect(await log.ids("node_id=node-2")).toEqual(["b0", "b1"]);
    expect(await log.ids("since=2026-04-02&until=2026-04-04T02:00:00+02:00")).toEqual(["a1", "b0"]);
    expect(await log.ids("since=2026-04-02&node_id=node-1")).toEqual(["a1"]);
    expect(await log.ids("queued_since=2026-03-14T08:00:00Z")).toEqual(["b0", "b1"]);
    expect(await log.ids("queued_until=2026-03-14T08:00:00Z")).toEqual(["a0", "a1"]);
    expect(await log.admin("/audit?since=yesterday")).toMatchObject({
      status: 400,
      text: expect.stringContaining("since"),
    });
  });

  test.each([
    [{}, "by_seq (outpost_id=? AND seq>?)"],
    [{ node_id: "n" }, "by_node (outpost_id=? AND node_id=? AND seq>?)"],
    [
      { since: QUEUED_AT, until: QUEUED_AT },
      "by_received (outpost_id=? AND received_at>? AND received_at<?)",
    ],
    [{ queued_since: QUEUED_AT, node_id: "n" }, "by_queued (outpost_id=? AND queued_at>?)"],
  ])("the filter %j searches an index", async (filter, search) => {
    const plan = await portal.db.all(
      sql`explain query plan ${pageOutline("id", { after_seq: 1, limit: 50, ...filter })}`,
    );
    const steps = plan.map((step) => step.detail).join("\n");
    expect(steps).toContain(search);
    expect(steps).not.toContain("SCAN");
  });

  test("a page of large events is cut by bytes, and the next goes on from there", async () => {
    const log = await newLog(portal);
    const event = `{"a":"${'\\"'.repeat(524_284)}"}`;
    for (const prefix of ["a", "b", "c"]) await log.post(queuedEvents(2, prefix, { event }));
    const { body } = await log.admin("/audit");
    expect([body.items.length, body.next_after_seq]).toEqual([4, 4]);
    expect((await log.entries()).map((entry) => entry.event === event)).toEqual(Array(6).fill(true));
  });
});
