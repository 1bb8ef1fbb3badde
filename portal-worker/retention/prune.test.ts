import { eq, sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { unstable_readConfig } from "wrangler";
import { DAY_MS } from "../../shared/clock.ts";
import { send } from "../../tests/support/http.ts";
import { startNodeHost, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { auditEvents } from "../audit/table.ts";
import { heartbeats, nodes } from "../heartbeats/table.ts";
import { outposts } from "../outposts/table.ts";
import { claimedTicks } from "../schedule/table.ts";
import { timeline } from "../timeline/table.ts";
import { ROWS_PER_STEP } from "./prune.ts";

test.each(["worker", "node"])(
  "on the %s host, a tick prunes old heartbeats, retired nodes and timeline entries, and no audit event",
  async (host) => {
    const portal = await startPortalOn(host, { PORTAL_HEARTBEAT_RETENTION_DAYS: "2.5" });
    const { db } = portal;
    const daysAgo = (days) => Date.now() - days * DAY_MS;
    const addHeartbeats = (count, at) =>
      db.run(sql`insert into ${heartbeats} (channel, outpost_id, node_id, received_at, version, uptime_seconds)
      select 'cloud', 'o', 'n', ${at}, '1', 1 from json_each(${JSON.stringify(Array(count).fill(0))})`);
    await addHeartbeats(2.7 * ROWS_PER_STEP, daysAgo(2.6));
    await addHeartbeats(7, daysAgo(2.4));
    await db
      .insert(timeline)
      .values(
        [401, 399].map((days) => ({ outpostId: "o", at: daysAgo(days), type: "t", text: `${days} days` })),
      );
    const longAgo = "2000-01-01T00:00:00.000Z";
    await db.insert(auditEvents).values({
      outpostId: "o",
      seq: 1,
      eventId: "e",
      nodeId: "n",
      source: "workload",
      queuedAt: longAgo,
      receivedAt: longAgo,
      hash: "",
      event: "{}",
    });

    const addNodes = async (silentDaysOf) => {
      const { id } = await portal.register();
      const rows = Object.entries(silentDaysOf).map(([nodeId, days]) => ({
        ...{ outpostId: id, nodeId, receivedAt: daysAgo(days), version: "1", uptimeSeconds: 1 },
        ...{ overdue: true, backlog: nodeId === "with a backlog" ? 3 : 0 },
      }));
      await db.insert(nodes).values(rows);
      await db.update(outposts).set({ lastHeartbeatAt: rows[0].receivedAt }).where(eq(outposts.id, id));
    };
    await addNodes({ running: 0, "lately retired": 2.4, "long retired": 2.6, "with a backlog": 9 });
    await addNodes({ "heard last": 8, "heard earlier": 9 });

    await db.delete(claimedTicks);
    if (host === "worker")
      await send(
        `${portal.url}/cdn-cgi/handler/scheduled?cron=${encodeURIComponent(unstable_readConfig({ config: "wrangler.toml" }).triggers.crons[1])}`,
      );
    else await startNodeHost(portal.env);
    const kept = async () => (await db.select().from(nodes)).map(({ nodeId }) => nodeId).sort();
    await expect.poll(kept).toEqual(["heard last", "lately retired", "running", "with a backlog"]);
    await expect.poll(() => db.$count(heartbeats)).toBe(7);
    const entries = await db.select().from(timeline).where(eq(timeline.outpostId, "o"));
    expect(entries).toMatchObject([{ text: "399 days" }]);
    expect(await db.$count(auditEvents)).toBe(1);
  },
);
