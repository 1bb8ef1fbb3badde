import { sql } from "drizzle-orm";
import { MINUTE_MS } from "../../shared/clock.ts";
import { commit, type Database } from "../../shared/database/database.ts";
import { postWaitingTimes } from "../heartbeats/last-heard.ts";
import { nodes } from "../heartbeats/table.ts";
import { OFFLINE_AFTER_MS, STALE_AFTER_MS } from "../outposts/status.ts";
import { outposts, RANKS } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { LEASE_MS } from "./deliver.ts";
import { deliveries, sweeps, webhooks } from "./table.ts";

/** Less than this is a replica's skew, or a heartbeat that came while the sweep waited for the database. */
const TOLERANCE_MS = 2 * MINUTE_MS;

/** Gives a row if the clock has been set back: the last sweep, or a heartbeat, then lies in the future. */
export function recordsAhead(db: Database, nowMs: number) {
  const limitMs = nowMs + TOLERANCE_MS;
  // Naming every rank lets SQLite use the index.
  const ranks = sql.raw(Object.values(RANKS).join());
  return db.all<unknown>(sql`select 1 from ${sweeps} where last_at > ${limitMs}
    union all select 1 from ${outposts} where rank in (${ranks}) and last_heartbeat_at > ${limitMs} limit 1`);
}

/**
 * Times in the future would keep a dead outpost green, and its alerts waiting, until the clock got there again.
 * They become the present, except that a node which was known to be silent stays so.
 */
export async function followClockBack({ db, log }: Services, nowMs: number): Promise<void> {
  const wasOffline = sql`(select alerts ->> '$.presence.recorded' from ${outposts} where id = nodes.outpost_id)
    is 'outpost.offline'`;
  const latest = sql`case when not overdue then ${nowMs}
    when ${wasOffline} then ${nowMs - OFFLINE_AFTER_MS - 1} else ${nowMs - STALE_AFTER_MS - 1} end`;
  const lastHeard = sql`coalesce((select max(received_at) from ${nodes} where outpost_id = outposts.id), ${nowMs})`;
  await commit(db, [
    ...postWaitingTimes(db),
    db.run(sql`update ${nodes} set received_at = ${latest},
      cloud_received_at = min(cloud_received_at, ${latest}) where received_at > ${latest}`),
    db.run(sql`update ${outposts} set last_heartbeat_at = min(last_heartbeat_at, ${lastHeard}),
      restarted_at = min(restarted_at, ${nowMs}), review_at = 0, revision = revision + 1
      where last_heartbeat_at is not null`),
    db.run(sql`update ${deliveries} set due_at = ${nowMs + LEASE_MS} where due_at > ${nowMs + LEASE_MS}`),
    // A recovery goes only to the targets that are older than its trouble.
    db.run(sql`update ${webhooks} set created_at = ${nowMs} where created_at > ${nowMs}`),
  ]);
  log.warn({}, "The clock has been set back. Silence that was not yet known is counted from now");
}
