import { randomUUID } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { count, inArray, lte, max, sql } from "drizzle-orm";
import { isoTime } from "../../../shared/clock.ts";
import { plural } from "../../../shared/printable.ts";
import type { PurgeRecord } from "../../../shared/protocol/audit.ts";
import type { Runtime } from "../../runtime.ts";
import { counters, quarantined, queued, unreportedPurges } from "../table.ts";
import type { AuditQueue } from "./queue.ts";

/** Short steps keep the health probe answering during a large purge. */
const ROWS_PER_STEP = 5000;

/** Deletes what is there now. Each step commits with its count and its record, so no crash can hide a purge. */
export async function purge(
  queue: AuditQueue,
  target: PurgeRecord["target"],
  { clock, log }: Runtime,
): Promise<number> {
  const table = target === "queue" ? queued : quarantined;
  const record = { purge_id: randomUUID(), target, count: 0, purged_at: isoTime(clock.wallMs()) };
  const [last] = await queue.file.use((db) => db.select({ id: max(table.id) }).from(table));
  const { generation } = queue.file;

  const step = (): Promise<number> =>
    queue.file.use(async (db) => {
      if (generation !== queue.file.generation) return 0;
      const ids = db
        .select({ id: table.id })
        .from(table)
        .where(lte(table.id, last?.id ?? 0))
        .orderBy(table.id);
      const chosen = inArray(table.id, ids.limit(ROWS_PER_STEP));
      const [{ rows } = { rows: 0 }] = await db.select({ rows: count() }).from(table).where(chosen);
      if (rows === 0) return 0;
      const total = record.count + rows;
      await queue.write(db, [
        db.delete(table).where(chosen),
        db.update(counters).set({ purged: sql`purged + changes()` }),
        db
          .insert(unreportedPurges)
          .values({ ...record, count: total })
          .onConflictDoUpdate({ target: unreportedPurges.purge_id, set: { count: total } }),
      ]);
      record.count = total;
      return rows;
    });

  try {
    while ((await step()) > 0) await setImmediate();
  } finally {
    log.warn(
      { target, purged: record.count },
      `Purged ${plural(record.count, "audit event")} from the ${target}`,
    );
  }
  queue.onQueued();
  return record.count;
}
