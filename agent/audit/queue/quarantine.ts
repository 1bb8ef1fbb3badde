import { inArray, sql } from "drizzle-orm";
import { type Database, type Statement, valueList } from "../../../shared/database/database.ts";
import type { Page, PageQuery } from "../../../shared/protocol/fields.ts";
import { MAX_PAGE_BYTES } from "../../../shared/protocol/limits.ts";
import type { HeldEvent } from "../../../shared/protocol/queue.ts";
import { counters, quarantined, queued } from "../table.ts";
import type { AuditQueue } from "./queue.ts";
import { readRows, toHeldEvent } from "./rows.ts";
import { ROW_OVERHEAD_BYTES } from "./state.ts";

export interface Reject {
  rowId: number;
  eventId: string | null;
  bytes: number;
  reason: string;
}

/** Those that do not fit stay in the queue: a full quarantine must not cost an event. */
export function fittingQuarantine(queue: AuditQueue, rejects: Reject[]): Reject[] {
  let roomBytes = queue.config.maxQuarantineBytes - (queue.state?.quarantinedBytes ?? 0);
  return rejects.filter(({ bytes }) => {
    if (bytes + ROW_OVERHEAD_BYTES > roomBytes) return false;
    roomBytes -= bytes + ROW_OVERHEAD_BYTES;
    return true;
  });
}

/** Copies inside the database, so that damaged bytes are kept exactly. */
export function moveToQuarantine(db: Database, rejects: Reject[], now: string): Statement[] {
  if (rejects.length === 0) return [];
  const moves = JSON.stringify(rejects.map(({ rowId, eventId, reason }) => [rowId, eventId, reason]));
  return [
    db.run(sql`insert into ${quarantined}
        (event_json, queued_at, retry_count, event_id, source, checksum, reason, quarantined_at)
      select event_json, queued_at, retry_count, coalesce(event_id, move.value ->> 1), source, checksum,
        move.value ->> 2, ${now}
      from json_each(${moves}) as move cross join ${queued} as held on held.id = move.value ->> 0`),
    db.delete(queued).where(inArray(queued.id, valueList(rejects.map(({ rowId }) => rowId)))),
  ];
}

export function listQuarantined(queue: AuditQueue, { limit, offset }: PageQuery): Promise<Page<HeldEvent>> {
  return queue.file.use(async (db) => {
    const rows = await readRows(db, quarantined, {
      afterId: 0,
      offset,
      maxRows: limit,
      maxBytes: MAX_PAGE_BYTES,
    });
    const { totals } = await queue.write(db, []);
    return { items: rows.map(toHeldEvent), total: totals.quarantined, limit, offset };
  });
}

/** With new ids, each event goes as it now stands, under an id that nothing in the log can have. */
export async function requeue(
  queue: AuditQueue,
  ids: number[] | undefined,
  newEventIds: boolean,
): Promise<number> {
  const chosen = ids ? inArray(quarantined.id, valueList(ids)) : sql`true`;
  const identity = newEventIds
    ? sql`'requeued-' || lower(hex(randomblob(16))), null`
    : sql`event_id, checksum`;
  const count = await queue.file.use(async (db) => {
    const found = await db.$count(quarantined, chosen);
    await queue.write(db, [
      db.run(sql`insert into ${queued} (event_json, queued_at, retry_count, source, event_id, checksum)
        select event_json, queued_at, retry_count, source, ${identity} from ${quarantined} where ${chosen} order by id`),
      // The insert counted them as accepted a second time.
      db.update(counters).set({ accepted: sql`accepted - ${found}` }),
      db.delete(quarantined).where(chosen),
    ]);
    return found;
  });
  queue.onQueued();
  return count;
}
