import { and, inArray, lt, lte, type SQL, sql } from "drizzle-orm";
import { commit, type Database } from "../../shared/database/database.ts";
import { databaseFault } from "../../shared/database/database-error.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { anyWaitingTimes, postWaitingTimes } from "../heartbeats/last-heard.ts";
import { nodes } from "../heartbeats/table.ts";
import { readFacts } from "../outposts/facts.ts";
import { STALE_AFTER_MS } from "../outposts/status.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { timeline } from "../timeline/table.ts";
import { type Assessment, assess } from "./assess.ts";
import { graceUntil } from "./grace.ts";
import { deliveries, sweeps, webhooks } from "./table.ts";

/** These bound how long one step holds the write lock. */
const OUTPOSTS_PER_STEP = 500;
const NODES_PER_STEP = 2000;

/**
 * Reviews the outposts whose facts have changed or whose time has come, and tells whether more may be waiting.
 * With none it is one read of three empty ranges. Any number of replicas may run it at once.
 */
export async function reviewStep({ db, clock, config }: Services): Promise<boolean> {
  const nowMs = clock.wallMs();
  // The literal 0 lets SQLite use the partial index.
  const late = (limit: number) =>
    db
      .select({ rowid: sql`rowid` })
      .from(nodes)
      .where(and(sql`overdue = 0`, lt(nodes.receivedAt, nowMs - STALE_AFTER_MS)))
      .limit(limit);
  const due = () =>
    db
      .select({ id: outposts.id })
      .from(outposts)
      .where(lte(outposts.reviewAt, nowMs))
      .orderBy(outposts.reviewAt)
      .limit(OUTPOSTS_PER_STEP);

  let [anyLate, anyUnposted, dueRows, [lastSweep]] = await db.batch([
    late(1),
    anyWaitingTimes(db),
    due(),
    db.select().from(sweeps),
  ]);
  if (anyLate.length > 0 || anyUnposted.length > 0) {
    const markOverdue = db
      .update(nodes)
      .set({ overdue: true })
      .where(inArray(sql`rowid`, late(NODES_PER_STEP)));
    [, dueRows] = await db.batch([markOverdue, due(), ...postWaitingTimes(db)]);
  }
  if (dueRows.length === 0) return false;

  const moment = { config, nowMs, graceUntilMs: graceUntil(lastSweep, nowMs) };
  const facts = await readFacts(
    db,
    dueRows.map((row) => row.id),
    nowMs,
  );
  await store(
    db,
    facts.map((one) => assess(one, moment)),
    nowMs,
  );
  return anyLate.length > 0 || dueRows.length === OUTPOSTS_PER_STEP;
}

/** One step before a read of stored state, so that it need not wait for a sweep. The read matters more. */
export async function catchUp(services: Services): Promise<void> {
  try {
    await reviewStep(services);
  } catch (error) {
    if (!databaseFault(error)) throw error;
    services.log.warn({}, `The fleet's counts may be behind, because ${errorMessage(error)}`);
  }
}

/** The timeline, the queue and the state commit together, and only for outposts still at the revision assessed. */
function store(db: Database, assessments: Assessment[], nowMs: number): Promise<void> {
  const unchanged = sql`outposts.id = item.value ->> 'id' and outposts.revision = item.value ->> 'revision'`;
  const eachOf = (list: "entries" | "messages"): SQL => {
    const items = assessments.flatMap(({ id, revision, [list]: parts }) =>
      parts.map((part) => ({ id, revision, ...part })),
    );
    return sql`json_each(${JSON.stringify(items)}) as item cross join ${outposts} on ${unchanged}`;
  };
  const states = assessments.map(({ entries, messages, ...state }) => state);
  return commit(db, [
    db.run(sql`insert into ${timeline} (outpost_id, at, type, text, detail)
      select outposts.id, ${nowMs}, item.value ->> 'type', item.value ->> 'text', item.value -> 'detail'
      from ${eachOf("entries")}`),
    db.run(sql`insert into ${deliveries} (id, webhook_id, outpost_id, body, queued_at, due_at)
      select 'msg_' || lower(hex(randomblob(16))), webhooks.id, outposts.id, item.value ->> 'body', ${nowMs}, ${nowMs}
      from ${eachOf("messages")} cross join ${webhooks}
      where webhooks.created_at <= coalesce(item.value ->> 'addedBy', webhooks.created_at)`),
    db.run(sql`update ${outposts} set rank = item.value ->> 'rank', review_at = item.value ->> 'reviewAt',
        alerts = item.value -> 'alerts', revision = revision + 1
      from json_each(${JSON.stringify(states)}) as item where ${unchanged}`),
  ]);
}
