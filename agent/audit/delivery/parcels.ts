import { setImmediate } from "node:timers/promises";
import { sql } from "drizzle-orm";
import type { Database } from "../../../shared/database/database.ts";
import { storedText } from "../../../shared/database/stored-text.ts";
import {
  type Checkpoint,
  type PurgeRecord,
  purgeRecord,
  type QueuedEvent,
} from "../../../shared/protocol/audit.ts";
import { MAX_BATCH_PURGES, MAX_BATCH_TEXT_BYTES } from "../../../shared/protocol/limits.ts";
import type { Reject } from "../queue/quarantine.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { readRows, toEvent } from "../queue/rows.ts";
import { queued, unreportedPurges } from "../table.ts";
import { heldCheckpoint } from "./checkpoints.ts";

export interface Cursor {
  generation: number;
  afterId: number;
}

interface Contents {
  end: Cursor;
  /** By event id. Rows that repeat an event share its entry, since a batch never holds one id twice. */
  entries: Map<string, { event: QueuedEvent; rowIds: number[] }>;
  damaged: Reject[];
  rowCount: number;
  /** The most failed attempts that any of the rows has seen. */
  failures: number;
}

/** The next rows of the queue, and all else that travels with them. */
export interface Parcel extends Contents {
  purges: PurgeRecord[];
  checkpoint: Checkpoint | null;
}

export function emptyParcel(end: Cursor): Parcel {
  return { end, entries: new Map(), damaged: [], rowCount: 0, failures: 0, purges: [], checkpoint: null };
}

/** Reads parcels from the queue. */
export class Parcels {
  readonly #queue: AuditQueue;
  #ahead: { cursor: Cursor; contents: Promise<Contents | undefined> } | undefined;

  constructor(queue: AuditQueue) {
    this.#queue = queue;
  }

  async read(cursor: Cursor, maxRows: number, upToId = Number.MAX_SAFE_INTEGER): Promise<Parcel> {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    const early = ahead?.cursor === cursor ? await ahead.contents : undefined;
    return this.#queue.file.use(async (db) => {
      const fits =
        early?.end.generation === this.#queue.file.generation &&
        early.rowCount <= maxRows &&
        early.end.afterId <= upToId;
      const contents = fits ? early : await this.#readContents(db, cursor, maxRows, upToId);
      // Never read ahead: each batch must show the checkpoint of the one before, or a change between them could hide.
      return { ...contents, purges: await readPurges(db), checkpoint: await heldCheckpoint(db) };
    });
  }

  /** Reads the rows after `cursor` while the portal works on those before it. Only the very next `read` can use them. */
  readAhead(cursor: Cursor, maxRows: number): void {
    // A turn later, so that the batch under way is on the wire first.
    const contents = setImmediate().then(() =>
      this.#queue.file.use((db) => this.#readContents(db, cursor, maxRows)),
    );
    this.#ahead = { cursor, contents: contents.catch(() => undefined) };
  }

  async #readContents(db: Database, cursor: Cursor, maxRows: number, upToId?: number): Promise<Contents> {
    const { generation } = this.#queue.file;
    const afterId = cursor.generation === generation ? cursor.afterId : 0;
    const contents: Contents = emptyParcel({ generation, afterId });
    for (const row of await readRows(db, queued, {
      afterId,
      upToId,
      maxRows,
      maxBytes: MAX_BATCH_TEXT_BYTES,
    })) {
      const event = toEvent(row);
      if (typeof event === "string") {
        contents.damaged.push({ rowId: row.id, eventId: null, bytes: row.text.byteLength, reason: event });
      } else {
        const entry = contents.entries.get(event.event_id) ?? { event, rowIds: [] };
        // The same id with other text waits for the next batch, where the portal can reject it by name.
        if (entry.event.event !== event.event) break;
        entry.rowIds.push(row.id);
        contents.entries.set(event.event_id, entry);
      }
      contents.end.afterId = row.id;
      contents.rowCount += 1;
      contents.failures = Math.max(contents.failures, row.retry_count);
    }
    return contents;
  }
}

/** A damaged record is left out, since the portal would refuse every batch that carried it. */
async function readPurges(db: Database): Promise<PurgeRecord[]> {
  const { purge_id, target, count, purged_at } = unreportedPurges;
  const rows = await db
    .select({
      purge_id: storedText(purge_id),
      target: storedText(target),
      count: sql<number>`cast(${count} as real)`,
      purged_at: storedText(purged_at),
    })
    .from(unreportedPurges)
    .limit(MAX_BATCH_PURGES);
  return rows.flatMap((row) => purgeRecord.safeParse(row).data ?? []);
}
