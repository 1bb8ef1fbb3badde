import { rmSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { MIB } from "../../shared/protocol/limits.ts";
import { numbered } from "../support/audit-node.ts";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { scratchFolder } from "../support/scratch.ts";

const DISK_BYTES = 8 * MIB;

/** A node whose queue is on a small file system that only it has mounted. Its portal is down. */
async function nodeOnSmallDisk(failMode) {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const folder = scratchFolder();
  const mount = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0" && exec "$@"`;
  const node = await startNodeProcess({
    config: outpost.config,
    env: { AUDIT_QUEUE_DB_PATH: `${folder}/audit_queue.db`, OUTPOST_AUDIT_FAIL_MODE: failMode },
    wrapper: ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, folder],
  });
  await portal.stop();
  const accepted = [];
  return {
    portal,
    accepted,
    disk: `/proc/${node.process.pid}/root${folder}`,
    async post(count) {
      const reply = await node.audit(numbered(count, `${accepted.length}-`, 5000));
      if (reply.status === 202) accepted.push(...reply.body.event_ids);
      return reply;
    },
    check: async () =>
      (await node.peer("/health")).body.checks.find((check) => check.name === "audit_queue").status,
    status: async () => (await node.admin("/admin/audit-queue/status")).body,
    flush: () => node.admin("/admin/audit-queue/flush", { method: "POST" }),
    stored: async () => (await outpost.log()).map((entry) => entry.event_id),
  };
}

test("a queue that fills its disk refuses events, drains, shrinks and recovers", async () => {
  const { portal, accepted, disk, post, check, status, stored } = await nodeOnSmallDisk("closed");
  let reply = await post(20);
  while (reply.status === 202 && accepted.length < 5000) reply = await post(20);
  expect(reply).toMatchObject({
    status: 503,
    headers: { "retry-after": expect.any(String) },
    text: expect.stringContaining("disk is full"),
  });
  expect((await status()).disk_usage_bytes).toBeGreaterThan(DISK_BYTES / 2);
  expect(await check()).toBe("fail");

  await portal.start();
  await expect.poll(status).toMatchObject({ count: 0 });
  await expect.poll(check).toBe("pass");
  await expect.poll(() => statSync(`${disk}/audit_queue.db`).size).toBeLessThan(MIB);
  expect((await post(20)).status).toBe(202);
  await expect.poll(stored).toEqual(accepted);
});

test("on a disk that another file has filled to the last byte, delivery goes on and nothing is lost", async () => {
  const { portal, accepted, disk, post, check, status, flush, stored } = await nodeOnSmallDisk("open");
  expect((await post(150)).status).toBe(202);
  // Once the log has been emptied, not even a deletion has room.
  await expect.poll(() => statSync(`${disk}/audit_queue.db-wal`).size).toBeLessThan(MIB / 8);
  expect(() => writeFileSync(`${disk}/other`, Buffer.alloc(DISK_BYTES))).toThrow("ENOSPC");
  expect((await post(1)).status).toBe(503);
  expect(await check()).toBe("warn");

  await portal.start();
  await expect.poll(stored).toEqual(accepted);
  rmSync(`${disk}/other`);
  await expect.poll(check).toBe("pass");
  expect((await post(1)).status).toBe(202);
  // The sender would come back to these rows after half a minute, as its own tests show on a fake clock.
  await flush();
  await expect.poll(status).toMatchObject({ count: 0, totals: { accepted: 151, delivered: 151 } });
  expect(await stored()).toEqual(accepted);
});
