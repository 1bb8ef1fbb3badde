import { type SQL, sql } from "drizzle-orm";
import type { Database, Statement } from "../../shared/database/database.ts";
import { outposts } from "../outposts/table.ts";
import { unpostedTimes } from "./table.ts";

/** Below this many outposts in one commit the portal is not busy, and posts their times at once. */
export const MIN_DEFERRED = 16;
/** Enough to share most pages, and few enough that posting them holds the write lock only briefly. */
export const MAX_UNPOSTED = 4000;

/** When each outpost was last heard, by its id. */
export type Times = Map<string, number>;

const post = (heard: SQL): SQL =>
  sql`update ${outposts} set last_heartbeat_at = max(coalesce(last_heartbeat_at, 0), heard.value)
    from ${heard} as heard where outposts.id = heard.key`;

/**
 * `last_heartbeat_at` orders the fleet list, so each change rewrites three scattered pages: more than the rest of a
 * heartbeat. A large group therefore appends its times as one row, and answers how many now wait to be posted.
 */
export function recordTimes(db: Database, times: Times) {
  // By hand, since V8 is slow to build an object whose keys it has never seen.
  const json = `{${Array.from(times, ([id, timeMs]) => `${JSON.stringify(id)}:${timeMs}`).join()}}`;
  return db.all<{ waiting: number }>(
    times.size < MIN_DEFERRED
      ? post(sql`json_each(${json})`)
      : sql`insert into ${unpostedTimes} (waiting, times)
        values (coalesce((select max(waiting) from ${unpostedTimes}), 0) + ${times.size}, ${json}) returning waiting`,
  );
}

/** For one transaction. Whatever orders or filters by `last_heartbeat_at` runs them first. */
export function postWaitingTimes(db: Database): [Statement, Statement] {
  const latest = sql`(select key, max(value) as value from ${unpostedTimes}, json_each(times) group by key)`;
  return [db.run(post(latest)), db.delete(unpostedTimes)];
}

export function anyWaitingTimes(db: Database) {
  return db.select({ waiting: unpostedTimes.waiting }).from(unpostedTimes).limit(1);
}
