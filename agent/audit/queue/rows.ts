import { crc32 } from "node:zlib";
import { sql } from "drizzle-orm";
import { isoTime } from "../../../shared/clock.ts";
import { sha256Hex } from "../../../shared/crypto/hash.ts";
import type { Database } from "../../../shared/database/database.ts";
import { type EventSource, eventId, type QueuedEvent } from "../../../shared/protocol/audit.ts";
import { eventTextFault } from "../../../shared/protocol/event-text.ts";
import type { HeldEvent } from "../../../shared/protocol/queue.ts";
import { type EventTable, quarantined } from "../table.ts";

/** Up to the end of the year 9999. */
export const plausibleSeconds = sql`case when queued_at between 0 and 253402300799 then queued_at end`;

export interface RowRange {
  afterId: number;
  upToId?: number;
  offset?: number;
  maxRows: number;
  /** The first row is read whatever its size. */
  maxBytes: number;
}

/** Text comes as bytes, because libSQL cuts it at a NUL and aborts the process on invalid UTF-8. */
export interface StoredRow {
  id: number;
  text: ArrayBuffer;
  event_id: ArrayBuffer | null;
  source: EventSource;
  queued_at: number | null;
  retry_count: number;
  checksum: number | null;
  reason?: string;
  quarantined_at?: string;
}

export function readRows(db: Database, table: EventTable, range: RowRange): Promise<StoredRow[]> {
  const { afterId, upToId = Number.MAX_SAFE_INTEGER, offset = 0, maxRows, maxBytes } = range;
  return db.all(sql`select id, cast(event_json as blob) as text, cast(event_id as blob) as event_id,
      iif(source = 'gateway', 'gateway', 'workload') as source, ${plausibleSeconds} as queued_at,
      cast(retry_count as real) as retry_count, cast(checksum as real) as checksum
      ${table === quarantined ? sql`, reason, quarantined_at` : sql``}
    from ${table} where id in (
      select id from (
        select id, size, sum(size) over (order by id) as total from (
          select id, octet_length(event_json) as size from ${table}
          where id > ${BigInt(afterId)} and id <= ${BigInt(upToId)} order by id limit ${maxRows} offset ${offset}))
      where total <= ${maxBytes} or total = size)
    order by id`);
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function decode(bytes: ArrayBuffer): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/**
 * A row that another program wrote has no id. One made from its content is the same in every copy of the file,
 * and differs between files that merely share row numbers.
 */
function idOf(row: StoredRow, text: string): string | undefined {
  if (row.event_id !== null) return eventId.safeParse(decode(row.event_id)).data;
  const ownId = eventId.safeParse(JSON.parse(text).event_id).data;
  return ownId ?? `adopted-${sha256Hex(`${row.id}\n${row.queued_at}\n${text}`).slice(0, 32)}`;
}

/** The event to send, or what is wrong with the row. */
export function toEvent(row: StoredRow): QueuedEvent | string {
  const text = decode(row.text);
  if (text === undefined) return "The stored bytes are not valid UTF-8.";
  if (row.checksum !== null && row.checksum !== crc32(new Uint8Array(row.text))) {
    return "The stored text no longer matches its checksum.";
  }
  const fault = row.checksum === null || row.event_id === null ? eventTextFault(text) : undefined;
  if (fault) return fault;
  if (row.queued_at === null) return "The stored queued_at is not a time in Unix seconds.";
  const id = idOf(row, text);
  if (id === undefined) return "The stored event_id is not valid.";
  return {
    event_id: id,
    source: row.source,
    queued_at: isoTime(Math.round(row.queued_at * 1000)),
    event: text,
  };
}

/** For operators: every row can be shown, however damaged. */
export function toHeldEvent(row: StoredRow): HeldEvent {
  const event = toEvent(row);
  const text = decode(row.text);
  return {
    id: row.id,
    event_id: typeof event === "string" ? ((row.event_id && decode(row.event_id)) ?? null) : event.event_id,
    source: row.source,
    queued_at: row.queued_at === null ? null : isoTime(Math.round(row.queued_at * 1000)),
    retry_count: row.retry_count,
    ...(text === undefined ? { event_base64: Buffer.from(row.text).toString("base64") } : { event: text }),
    quarantined_at: row.quarantined_at,
    reason: row.reason ?? (typeof event === "string" ? event : undefined),
  };
}
