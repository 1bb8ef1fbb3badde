import { and, inArray, lt, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import { DAY_MS, SECOND_MS, sleep } from "../../shared/clock.ts";
import { adminActions } from "../access/table.ts";
import { heartbeats, nodes } from "../heartbeats/table.ts";
import { RETIRED_AFTER_MS } from "../outposts/status.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { rateBuckets } from "../rate-limit/table.ts";
import { timeline } from "../timeline/table.ts";

const RECORD_RETENTION_MS = 400 * DAY_MS;
/** Few enough that a step holds the write lock only briefly. */
export const ROWS_PER_STEP = 2000;
/** 400,000 rows a minute is more than one database takes in. */
const MAX_STEPS = 200;
const MAX_RUN_MS = 40 * SECOND_MS;
/** Lets waiting writers have the lock between steps. */
const PAUSE_MS = 20;

/** A table, and the rows of it that one step deletes. */
type Target = [SQLiteTable, SQL | undefined];

/** Rows are in the order of their time, so looking at the first few needs no index on the hot path. */
function oldest(table: SQLiteTable, time: SQLiteColumn, cutoffMs: number): Target {
  const first = sql`(select rowid from ${table} order by rowid limit ${ROWS_PER_STEP})`;
  return [table, and(inArray(sql`rowid`, first), lt(time, cutoffMs))];
}

/**
 * A retired node goes with its history. One that last reported undelivered events stays as the trace of them, and
 * the one heard last stays to describe its outpost. The literal 1 lets SQLite use the partial index.
 */
function retiredNodes(cutoffMs: number): Target {
  const gone = sql`(select nodes.rowid from ${nodes} cross join ${outposts} on outposts.id = nodes.outpost_id
    where overdue = 1 and received_at < ${cutoffMs} and coalesce(backlog, 0) = 0 and received_at < last_heartbeat_at
    limit ${ROWS_PER_STEP})`;
  return [nodes, inArray(sql`rowid`, gone)];
}

/** Deletes what is past its time. Audit events are never deleted. */
export async function prune(
  services: Services,
  maxRequests = MAX_STEPS,
  signal?: AbortSignal,
): Promise<void> {
  const { db, clock, config } = services;
  const nowMs = clock.wallMs();
  const startedMs = clock.monotonicMs();
  // The small tables first, so that a backlog of heartbeats cannot starve them.
  const targets: Target[] = [
    oldest(rateBuckets, rateBuckets.resetsAt, nowMs),
    oldest(adminActions, adminActions.at, nowMs - RECORD_RETENTION_MS),
    oldest(timeline, timeline.at, nowMs - RECORD_RETENTION_MS),
    retiredNodes(nowMs - Math.max(config.heartbeatRetentionMs, RETIRED_AFTER_MS)),
    oldest(heartbeats, heartbeats.receivedAt, nowMs - config.heartbeatRetentionMs),
  ];
  let steps = 0;
  for (const [table, expired] of targets) {
    while (
      steps++ < Math.min(maxRequests, MAX_STEPS) &&
      clock.monotonicMs() - startedMs < MAX_RUN_MS &&
      !signal?.aborted
    ) {
      const { rowsAffected } = await db.delete(table).where(expired);
      if (rowsAffected < ROWS_PER_STEP / 2) break;
      await sleep(clock, PAUSE_MS);
    }
  }
}
