import { crc32 } from "node:zlib";
import type { InStatement, InValue } from "@libsql/client/http";
import { getTableName } from "drizzle-orm";
import type { EventSource } from "../../../shared/protocol/audit.ts";
import { queued } from "../table.ts";

export interface NewEvent {
  eventId: string;
  text: string;
}

export interface Arrival {
  events: NewEvent[];
  source: EventSource;
  bytes: number;
}

const VALUES_PER_ROW = 4;

/** A few fixed sizes, so that each is compiled once. Bound rows cost a third of rows that SQLite reads from JSON. */
const INSERTS = [64, 16, 4, 1].map((rows) => ({
  values: rows * VALUES_PER_ROW,
  sql: `insert into ${getTableName(queued)} (queued_at, event_id, source, checksum, event_json)
    values ${Array(rows).fill("(?1, ?, ?, ?, ?)").join(", ")}`,
}));

export function insertStatements(arrivals: Arrival[], queuedAtS: number): InStatement[] {
  const values: InValue[] = [];
  for (const { events, source } of arrivals) {
    for (const { eventId, text } of events) values.push(eventId, source, crc32(text), text);
  }
  const statements: InStatement[] = [];
  let taken = 0;
  for (const insert of INSERTS) {
    for (; values.length - taken >= insert.values; taken += insert.values)
      statements.push({ sql: insert.sql, args: [queuedAtS, ...values.slice(taken, taken + insert.values)] });
  }
  return statements;
}
