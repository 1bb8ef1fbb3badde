import { and, eq, gt, gte, inArray, lt, max, type SQL, sql } from "drizzle-orm";
import { type Database, valueList } from "../../shared/database/database.ts";
import { storedText } from "../../shared/database/stored-text.ts";
import { type AuditEntry, type LogSummary, parseCheckpoint } from "../../shared/protocol/audit.ts";
import { MAX_PAGE_BYTES } from "../../shared/protocol/limits.ts";
import type { AuditQuery } from "../../shared/protocol/routes/audit-log.ts";
import { openConflicts } from "./conflicts.ts";
import { auditEvents, auditHeads } from "./table.ts";

const { outpostId, seq, eventId, nodeId, source, queuedAt, receivedAt, event, hash } = auditEvents;

/** Named, because without statistics SQLite would walk the whole log in `seq` order to spare itself a sort. */
function indexFor(query: AuditQuery): string {
  if (query.since || query.until) return "audit_events_by_received";
  if (query.queued_since || query.queued_until) return "audit_events_by_queued";
  return query.node_id === undefined ? "audit_events_by_seq" : "audit_events_by_node";
}

/** The numbers and sizes of the entries on a page, and of one more to tell whether another page follows. */
export function pageOutline(id: string, query: AuditQuery): SQL {
  const filter = and(
    eq(outpostId, id),
    // From the start means from the very start: an entry smuggled in below 1 must reach the verifier.
    query.after_seq > 0 ? gt(seq, query.after_seq) : undefined,
    query.node_id === undefined ? undefined : eq(nodeId, query.node_id),
    query.since ? gte(receivedAt, query.since) : undefined,
    query.until ? lt(receivedAt, query.until) : undefined,
    query.queued_since ? gte(queuedAt, query.queued_since) : undefined,
    query.queued_until ? lt(queuedAt, query.queued_until) : undefined,
  );
  return sql`select seq, octet_length(event) as bytes from ${auditEvents} where rowid in (
      select rowid from ${auditEvents} indexed by ${sql.identifier(indexFor(query))}
      where ${filter} order by seq limit ${query.limit + 1})
    order by seq`;
}

export async function readEntries(
  db: Database,
  id: string,
  query: AuditQuery,
): Promise<{ items: AuditEntry[]; next_after_seq: number | null }> {
  const outline = await db.all<{ seq: number; bytes: number }>(pageOutline(id, query));
  const wanted: number[] = [];
  let bytes = 0;
  for (const entry of outline.slice(0, query.limit)) {
    bytes += entry.bytes;
    if (wanted.length > 0 && bytes > MAX_PAGE_BYTES) break;
    wanted.push(entry.seq);
  }
  if (wanted.length === 0) return { items: [], next_after_seq: null };
  const items = await db
    .select({
      seq,
      event_id: storedText(eventId),
      node_id: storedText(nodeId),
      source: storedText(source),
      queued_at: storedText(queuedAt),
      received_at: storedText(receivedAt),
      event: storedText(event),
      hash: storedText(hash),
    })
    .from(auditEvents)
    .where(and(eq(outpostId, id), inArray(seq, valueList(wanted))))
    .orderBy(seq);
  return { items, next_after_seq: outline.length > wanted.length ? (wanted.at(-1) ?? null) : null };
}

/** The checkpoint and the last entry come from one snapshot, so a write under way cannot look like tampering. */
export async function readLogSummary(db: Database, id: string): Promise<LogSummary> {
  const [[head], [tail]] = await db.batch([
    db
      .select({ checkpoint: storedText(auditHeads.checkpoint) })
      .from(auditHeads)
      .where(eq(auditHeads.outpostId, id)),
    db
      .select({ seq: max(seq) })
      .from(auditEvents)
      .where(eq(outpostId, id)),
  ]);
  return {
    outpost_id: id,
    last_seq: tail?.seq ?? 0,
    checkpoint: parseCheckpoint(head?.checkpoint),
    conflicts: await openConflicts(db, id),
  };
}
