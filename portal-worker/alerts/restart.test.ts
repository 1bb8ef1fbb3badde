import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { addTarget, steppedPortal } from "../../tests/support/alerts.ts";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { portalClient, startNodeHost } from "../../tests/support/portal-hosts.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { startSweeps } from "./sweep.ts";

test("restarts forget no change and no queued alert, and repeat none that was under way", async () => {
  const clock = new FakeClock();
  const env = { API_KEY_ADMIN: ADMIN_KEY, PORTAL_DATA_DIR: scratchFolder(), PORTAL_ALERT_SETTLE_S: "0" };
  async function start() {
    // Into the next tick, which no earlier process has claimed.
    clock.stepWall(10_000);
    const running = {};
    const url = await startNodeHost(env, (stop) => Object.assign(running, { stop }), clock);
    return Object.assign(running, portalClient(url));
  }
  const first = await start();
  const replies = [];
  const target = await addTarget(first, (response) => replies.push(response));
  await enhancedBeat(await first.register(), { status: "unhealthy", audit_queue: { depth: 2000 } });
  await first.stop();
  expect(target.types()).toEqual([]);

  for (const count of [1, 2]) {
    const portal = await start();
    await expect.poll(() => replies.length).toBe(count);
    const stopped = portal.stop();
    replies.at(-1).end();
    await stopped;
  }
  const last = await start();
  const { text } = await last.admin("/metrics");
  await last.stop();
  expect(text).toContain("\noutpost_portal_waiting_deliveries 0\n");
  expect(target.types()).toEqual(["cluster.unhealthy", "audit.backlog"]);
});

test("the timer outlives a database fault, and logs it once", async () => {
  const { services, db, clock, log } = await steppedPortal();
  await db.run(sql`alter table sweeps rename to hidden`);
  const sweeps = startSweeps(services, 1000);
  await clock.advance(5000);
  await db.run(sql`alter table hidden rename to sweeps`);
  await clock.advance(5000);
  await sweeps.stop();
  expect(log.records.flatMap(({ level, msg }) => (level === "debug" ? [] : msg))).toEqual([
    expect.stringContaining("No alerts are sent while the database"),
    "Sweeps are running again",
  ]);
});
