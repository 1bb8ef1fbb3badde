import { desc, eq } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import type { Database, Statement } from "../../shared/database/database.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { TimelineEntry } from "../../shared/protocol/fleet.ts";
import { toPage } from "../paging.ts";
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

export async function readTimeline(
  db: Database,
  outpostId: string,
  query: PageQuery,
): Promise<Page<TimelineEntry>> {
  const filter = eq(timeline.outpostId, outpostId);
  const rows = await db
    .select()
    .from(timeline)
    .where(filter)
    .orderBy(desc(timeline.id))
    .limit(query.limit)
    .offset(query.offset);
  const items = rows.map(({ at, type, nodeId, text, detail }) => ({
    at: isoTime(at),
    type,
    node_id: nodeId,
    text,
    detail,
  }));
  return toPage(db, items, query, timeline, filter);
}
