import { expect, test } from "vitest";
import { newLog, queuedEvents } from "../../tests/support/audit-portal.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";

const OTHER_HASH = "f".repeat(64);

onBothHosts("a log that was changed behind the portal's back", {}, (portal) => {
  test.each([
    [
      "a cut tail",
      ["delete from audit_events where $MINE and seq > 1"],
      "ends at entry 1, but was left at entry 3",
    ],
    [
      "a changed last entry",
      [`update audit_events set hash = '${OTHER_HASH}' where $MINE and seq = 3`],
      "Entry 3 no longer",
    ],
    [
      "a rewrite that includes the head",
      ["audit_events", "audit_heads"].map(
        (table) => `update ${table} set hash = '${OTHER_HASH}' where $MINE`,
      ),
      "no valid signed checkpoint",
    ],
  ])("%s is noticed at the next batch, which is still stored", async (_, statements, reason) => {
    const log = await newLog(portal);
    await log.post(queuedEvents(3));
    await log.tamper(...statements);
    expect((await log.post(queuedEvents(1, "next"))).body).toMatchObject({
      stored: ["next0"],
      checkpoint: { seq: 4 },
    });
    expect((await log.summary()).conflicts).toMatchObject([
      { node_id: null, reason: expect.stringContaining(reason) },
    ]);
  });

  test("a restored backup is noticed from a node's checkpoint, recorded once, and shown until cleared", async () => {
    const log = await newLog(portal);
    const early = (await log.post(queuedEvents(2, "a"))).body.checkpoint;
    const { checkpoint } = (await log.post(queuedEvents(2, "b"))).body;
    await log.restore(early);
    expect((await log.post([], { checkpoint: early })).body.conflict).toBeUndefined();
    expect((await log.post(queuedEvents(3, "c"), { checkpoint })).body).toMatchObject({
      stored: ["c0", "c1", "c2"],
      conflict: expect.stringContaining("Entry 4 is missing"),
    });
    expect((await log.post([], { checkpoint })).body.conflict).toContain("Entry 4 has changed");
    expect((await log.summary()).conflicts).toMatchObject([{ checkpoint, node_id: "node-1" }]);
    expect((await log.admin("")).body.audit_log_conflict).toBe(true);

    expect((await log.admin("/audit/conflicts", { method: "DELETE" })).body).toEqual({ cleared: 1 });
    expect((await log.admin("")).body.audit_log_conflict).toBe(false);
    expect(await log.timeline("audit.mismatch")).toHaveLength(1);
    expect(await log.timeline("audit.mismatch_cleared")).toHaveLength(1);
  });

  test("a checkpoint that the portal never signed is reported as such", async () => {
    const log = await newLog(portal);
    const { checkpoint } = (await log.post(queuedEvents(1))).body;
    const { body } = await log.post([], { checkpoint: { ...checkpoint, hash: OTHER_HASH } });
    expect(body.conflict).toContain("does not verify with any key of this portal");
  });

  test.each(["event", "hash"])(
    "bytes that are not text in the last entry's %s stop neither reads nor writes",
    async (column) => {
      const log = await newLog(portal);
      const { checkpoint } = (await log.post(queuedEvents(1))).body;
      await log.tamper(`update audit_events set ${column} = cast(x'7b0078ff' as text) where $MINE`);
      expect((await log.entries())[0][column]).toBe("{\0x\ufffd");
      expect((await log.post(queuedEvents(1, "next"), { checkpoint })).body.stored).toEqual(["next0"]);
    },
  );

  test("bytes that are not text in the head stop neither reads nor writes", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(1));
    await log.tamper(
      "update audit_heads set checkpoint = cast(x'ff' as text), hash = cast(x'ff' as text) where $MINE",
    );
    expect((await log.summary()).checkpoint).toBeNull();
    expect((await log.post(queuedEvents(1, "next"))).body.stored).toEqual(["next0"]);
    expect((await log.summary()).conflicts).toHaveLength(1);
  });
});
