import { desc, eq } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import type { Database, Statement } from "../../shared/database/database.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { TimelineEntry } from "../../shared/protocol/fleet.ts";
import { readPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { timeline } from "./table.ts";

export type Change = Omit<typeof timeline.$inferInsert, "id" | "at">;

/** A statement, so that the record commits with the change that it describes. */
export function recordChange({ db, clock }: Services, change: Change): Statement {
  return db
    .insert(timeline)
    .values({ ...change, at: clock.wallMs() })
    .onConflictDoNothing();
}

export function readTimeline(
  db: Database,
  outpostId: string,
  query: PageQuery,
): Promise<Page<TimelineEntry>> {
  const filter = eq(timeline.outpostId, outpostId);
  return readPage(db, { table: timeline, filter, order: desc(timeline.id) }, query, (row) => ({
    at: isoTime(row.at),
    type: row.type,
    node_id: row.nodeId,
    text: row.text,
    detail: row.detail,
  }));
}
