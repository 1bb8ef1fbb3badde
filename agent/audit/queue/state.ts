import { sql } from "drizzle-orm";
import { SQLiteAsyncDialect } from "drizzle-orm/sqlite-core";
import type { Database } from "../../../shared/database/database.ts";
import type { QueueTotals } from "../../../shared/protocol/queue.ts";
import { conflictingCheckpoints, counters, quarantined, queued } from "../table.ts";
import { plausibleSeconds } from "./rows.ts";

/** Counted against the byte limits for each row, besides its text: its id, its time and its share of a page. */
export const ROW_OVERHEAD_BYTES = 100;

export interface StoredState {
  totals: QueueTotals;
  queuedBytes: number;
  quarantinedBytes: number;
  oldestQueuedAtMs: number | null;
  lastRowId: number;
  conflicts: number;
}

interface StateRow extends QueueTotals {
  queued_bytes: number;
  quarantined_bytes: number;
  oldest: number | null;
  last_id: number | null;
  conflicts: number;
}

export const STATE_QUERY = sql`select accepted, delivered, queued, quarantined, purged, queued_bytes, quarantined_bytes,
    (select ${plausibleSeconds} from ${queued} order by id limit 1) as oldest,
    (select max(id) from ${queued}) as last_id,
    (select count(*) from ${conflictingCheckpoints}) as conflicts
  from ${counters}`;

/** The same, rendered once, for the commits of intake. */
export const STATE_STATEMENT: string = new SQLiteAsyncDialect().sqlToQuery(STATE_QUERY).sql;

export function toState(rows: unknown): StoredState {
  const [row] = rows as StateRow[];
  if (!row) throw new Error("the queue's counters are missing; restart the node to count again");
  const { accepted, delivered, queued, quarantined, purged } = row;
  return {
    totals: { accepted, delivered, queued, quarantined, purged },
    queuedBytes: row.queued_bytes + queued * ROW_OVERHEAD_BYTES,
    quarantinedBytes: row.quarantined_bytes + quarantined * ROW_OVERHEAD_BYTES,
    oldestQueuedAtMs: row.oldest === null ? null : Math.round(row.oldest * 1000),
    lastRowId: row.last_id ?? 0,
    conflicts: row.conflicts,
  };
}

/** The one time that the rows are counted: when a file is new or adopted. */
export async function seedCounters(db: Database): Promise<void> {
  if ((await db.$count(counters)) > 0) return;
  const measure = sql`select count(*) as n, coalesce(sum(octet_length(event_json)), 0) as bytes from`;
  await db.run(sql`insert into ${counters} (id, accepted, queued, queued_bytes, quarantined, quarantined_bytes)
    select 1, q.n + h.n, q.n, q.bytes, h.n, h.bytes from (${measure} ${queued}) as q, (${measure} ${quarantined}) as h`);
}
