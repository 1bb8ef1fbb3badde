import { and, desc, eq, inArray, isNotNull, isNull, lt, type SQL, sql } from "drizzle-orm";
import { DAY_MS, isoTime } from "../../shared/clock.ts";
import { commit } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { DeadLetter } from "../../shared/protocol/routes/alerts.ts";
import { toPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { deliveries, webhooks } from "./table.ts";

/** A target that hangs gets too few attempts to use up a long queue's retries, so age ends them too. */
const MAX_WAIT_MS = DAY_MS;
const KEPT_MS = 30 * DAY_MS;
const ROWS_PER_SWEEP = 1000;

const isDead = isNotNull(deliveries.failedAt);

export async function readDeadLetters({ db }: Services, query: PageQuery): Promise<Page<DeadLetter>> {
  const rows = await db
    .select({ delivery: deliveries, url: webhooks.url })
    .from(deliveries)
    .innerJoin(webhooks, eq(webhooks.id, deliveries.webhookId))
    .where(isDead)
    .orderBy(desc(deliveries.failedAt), desc(deliveries.queuedAt), desc(deliveries.seq))
    .limit(query.limit)
    .offset(query.offset);
  const items = rows.map(({ delivery, url }) => {
    const { type, text }: Pick<DeadLetter, "type" | "text"> = JSON.parse(delivery.body);
    return {
      id: delivery.id,
      webhook_id: delivery.webhookId,
      origin: new URL(url).origin,
      outpost_id: delivery.outpostId,
      type,
      text,
      attempts: delivery.attempts,
      last_error: delivery.lastError ?? "its turn did not come within a day",
      queued_at: isoTime(delivery.queuedAt),
      failed_at: isoTime(delivery.failedAt ?? 0),
    };
  });
  return toPage(db, items, query, deliveries, isDead);
}

export async function requeueDeadLetter({ db, clock }: Services, id: string): Promise<{ id: string }> {
  const nowMs = clock.wallMs();
  const [found] = await db
    .update(deliveries)
    .set({ attempts: 0, queuedAt: nowMs, dueAt: nowMs, failedAt: null })
    .where(and(eq(deliveries.id, id), isDead))
    .returning({ id: deliveries.id });
  if (!found) throw notFound(id);
  return found;
}

export async function removeDeadLetter({ db }: Services, id: string): Promise<{ id: string }> {
  const [found] = await db
    .delete(deliveries)
    .where(and(eq(deliveries.id, id), isDead))
    .returning({ id: deliveries.id });
  if (!found) throw notFound(id);
  return found;
}

/** Gives up what has waited too long, and forgets old dead letters. */
export function expireDeliveries({ db, clock }: Services): Promise<void> {
  const nowMs = clock.wallMs();
  const some = (filter: SQL | undefined): SQL =>
    inArray(
      deliveries.seq,
      db.select({ seq: deliveries.seq }).from(deliveries).where(filter).limit(ROWS_PER_SWEEP),
    );
  // Where the target works, it was the portal that was away, and the alert is still owed.
  const isFailing = sql`(select last_error from ${webhooks} where webhooks.id = deliveries.webhook_id) is not null`;
  const waitedTooLong = and(
    isNull(deliveries.failedAt),
    lt(deliveries.queuedAt, nowMs - MAX_WAIT_MS),
    isFailing,
  );
  return commit(db, [
    db.update(deliveries).set({ dueAt: null, failedAt: nowMs }).where(some(waitedTooLong)),
    db.delete(deliveries).where(some(lt(deliveries.failedAt, nowMs - KEPT_MS))),
  ]);
}

function notFound(id: string): ApiError {
  return new ApiError(404, "dead_letter_not_found", `No dead letter has the id ${id}.`);
}
