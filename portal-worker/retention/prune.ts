import { and, inArray, lt, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import { DAY_MS, SECOND_MS, sleep } from "../../shared/clock.ts";
import { adminActions } from "../access/table.ts";
import { heartbeats } from "../heartbeats/table.ts";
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
  const targets: [SQLiteTable, SQLiteColumn, number][] = [
    [rateBuckets, rateBuckets.resetsAt, nowMs],
    [adminActions, adminActions.at, nowMs - RECORD_RETENTION_MS],
    [timeline, timeline.at, nowMs - RECORD_RETENTION_MS],
    [heartbeats, heartbeats.receivedAt, nowMs - config.heartbeatRetentionMs],
  ];
  let steps = 0;
  for (const [table, time, cutoffMs] of targets) {
    // Rows are in the order of their time, so looking at the first few needs no index on the hot path.
    const rowId = sql`rowid`;
    const oldest = sql`(select rowid from ${table} order by rowid limit ${ROWS_PER_STEP})`;
    while (
      steps++ < Math.min(maxRequests, MAX_STEPS) &&
      clock.monotonicMs() - startedMs < MAX_RUN_MS &&
      !signal?.aborted
    ) {
      const { rowsAffected } = await db.delete(table).where(and(inArray(rowId, oldest), lt(time, cutoffMs)));
      if (rowsAffected < ROWS_PER_STEP / 2) break;
      await sleep(clock, PAUSE_MS);
    }
  }
}
