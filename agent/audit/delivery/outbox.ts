import { inArray, sql } from "drizzle-orm";
import { isoTime } from "../../../shared/clock.ts";
import { type Database, type Statement, valueList } from "../../../shared/database/database.ts";
import { plural, printable } from "../../../shared/printable.ts";
import type { AuditReceipt } from "../../../shared/protocol/audit.ts";
import type { Runtime } from "../../runtime.ts";
import { fittingQuarantine, moveToQuarantine } from "../queue/quarantine.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { counters, queued, unreportedPurges } from "../table.ts";
import { contradiction, keepCheckpoint } from "./checkpoints.ts";
import type { Parcel } from "./parcels.ts";

export interface Settlement {
  delivered: number;
  /** Rows of the parcel that are still in the queue, and why. */
  left: { count: number; cause: string } | undefined;
}

/** Only what the receipt names leaves the queue. An id that it names both ways is not counted as stored. */
export function settle(
  queue: AuditQueue,
  parcel: Parcel,
  receipt: AuditReceipt,
  { clock, log }: Runtime,
): Promise<Settlement> {
  const stored = new Set(receipt.stored);
  const reasons = new Map(receipt.rejected.map(({ event_id, reason }) => [event_id, printable(reason)]));
  const deliveredIds: number[] = [];
  const rejects = [...parcel.damaged];
  for (const [eventId, { event, rowIds }] of parcel.entries) {
    const reason = reasons.get(eventId);
    if (reason !== undefined) {
      rejects.push(
        ...rowIds.map((rowId) => ({ rowId, eventId, bytes: Buffer.byteLength(event.event), reason })),
      );
    } else if (stored.has(eventId)) deliveredIds.push(...rowIds);
  }

  return changeParcel(queue, parcel, async (db) => {
    const now = isoTime(clock.wallMs());
    const moved = fittingQuarantine(queue, rejects);
    const recorded = receipt.recorded_purges ?? [];
    await queue.write(db, [
      ...moveToQuarantine(db, moved, now),
      ...deleteDelivered(db, deliveredIds),
      ...(recorded.length > 0
        ? [db.delete(unreportedPurges).where(inArray(unreportedPurges.purge_id, valueList(recorded)))]
        : []),
      ...keepCheckpoint(db, parcel.checkpoint, receipt, now),
    ]);
    if (moved.length > 0)
      log.warn({ reason: moved[0]?.reason }, `Quarantined ${plural(moved.length, "audit event")}`);
    const conflict = contradiction(parcel.checkpoint, receipt);
    if (conflict)
      log.error(
        { checkpoint: parcel.checkpoint },
        `The portal's audit log is not as it was: ${printable(conflict)}`,
      );
    const count = parcel.rowCount - deliveredIds.length - moved.length;
    const cause =
      moved.length < rejects.length
        ? "the quarantine is full (AUDIT_QUARANTINE_MAX_BYTES)"
        : "the portal's reply did not name them";
    return { delivered: deliveredIds.length, left: count > 0 ? { count, cause } : undefined };
  }).then((settlement) => settlement ?? { delivered: 0, left: undefined });
}

export async function countFailedAttempt(queue: AuditQueue, parcel: Parcel): Promise<void> {
  const rowIds = [...parcel.entries.values()].flatMap((entry) => entry.rowIds);
  if (rowIds.length === 0) return;
  await changeParcel(queue, parcel, (db) =>
    db
      .update(queued)
      .set({ retryCount: sql`retry_count + 1` })
      .where(inArray(queued.id, valueList(rowIds))),
  );
}

/** If the file was replaced meanwhile, the parcel's row ids belong to other events now. */
function changeParcel<T>(
  queue: AuditQueue,
  parcel: Parcel,
  change: (db: Database) => Promise<T>,
): Promise<T | undefined> {
  return queue.file.use(async (db) =>
    queue.file.generation === parcel.end.generation ? change(db) : undefined,
  );
}

function deleteDelivered(db: Database, rowIds: number[]): Statement[] {
  if (rowIds.length === 0) return [];
  return [
    db.delete(queued).where(inArray(queued.id, valueList(rowIds))),
    db.update(counters).set({ delivered: sql`delivered + changes()` }),
  ];
}
