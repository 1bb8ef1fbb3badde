import { setImmediate } from "node:timers/promises";
import { MAX_BATCH_TEXT_BYTES, MAX_PAGE_ITEMS } from "../../../shared/protocol/limits.ts";
import type { EventTable } from "../table.ts";
import type { AuditQueue } from "./queue.ts";
import { readRows, toHeldEvent } from "./rows.ts";

/** JSON Lines, a page at a time. */
export async function* exportRows(queue: AuditQueue, table: EventTable): AsyncGenerator<Buffer> {
  for (let afterId = 0; ; ) {
    const range = { afterId, maxRows: MAX_PAGE_ITEMS, maxBytes: MAX_BATCH_TEXT_BYTES };
    const rows = await queue.file.use((db) => readRows(db, table, range));
    const last = rows.at(-1);
    if (!last) return;
    afterId = last.id;
    yield Buffer.from(rows.map((row) => `${JSON.stringify(toHeldEvent(row))}\n`).join(""));
    // libSQL frees its native memory only when the event loop turns.
    await setImmediate();
  }
}
