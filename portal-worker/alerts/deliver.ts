import { and, eq, exists, inArray, lte, sql } from "drizzle-orm";
import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { commit, type Statement } from "../../shared/database/database.ts";
import type { Services } from "../portal.ts";
import { type Outcome, sendMessage } from "./send.ts";
import { type Delivery, deliveries, type Target, webhooks } from "./table.ts";
import { recordOutcome } from "./webhooks.ts";

/** Well above one attempt with the database calls on either side of it. */
export const LEASE_MS = MINUTE_MS;
/** The waits between attempts. The failure after the last wait makes a dead letter. */
export const RETRY_DELAYS_MS = [
  10 * SECOND_MS,
  ...[1, 2, 5, 15, 30, 60].map((minutes) => minutes * MINUTE_MS),
];
const TOO_MANY_REQUESTS = 429;

export function targetsWithWork({ db, clock }: Services): Promise<Target[]> {
  const due = db
    .select({ one: sql`1` })
    .from(deliveries)
    .where(and(eq(deliveries.webhookId, webhooks.id), lte(deliveries.dueAt, clock.wallMs())));
  return db.select().from(webhooks).where(exists(due));
}

/** Sends a target what is due, one message at a time, for as long as `mayContinue` allows after each. */
export async function deliverTo(
  services: Services,
  target: Target,
  mayContinue: () => boolean,
): Promise<void> {
  const { db, clock, log } = services;
  let [delivery] = await claimNext(services, target);
  while (delivery) {
    const outcome = await sendMessage(clock, target, delivery);
    if (outcome.error !== null) {
      const fields = { webhook_id: target.id, delivery_id: delivery.id, attempt: delivery.attempts };
      log.warn(fields, `An alert was not delivered: ${outcome.error}`);
    }
    const results = [
      settle(services, delivery, outcome),
      recordOutcome(services, target.id, outcome),
    ] as const;
    if (outcome.status === TOO_MANY_REQUESTS || !mayContinue()) return commit(db, [...results]);
    // One round trip for both, since a Worker may make only so many.
    [, , [delivery]] = await db.batch([...results, claimNext(services, target)]);
  }
}

/** An outpost's alerts go in order, so that a retried `offline` cannot arrive after its `recovered`. */
function claimNext({ db, clock }: Services, target: Target) {
  const nowMs = clock.wallMs();
  const isFirstOfOutpost = sql`not exists (select 1 from ${deliveries} as earlier indexed by deliveries_in_order
    where earlier.webhook_id = deliveries.webhook_id and earlier.outpost_id = deliveries.outpost_id
      and earlier.due_at is not null and earlier.seq < deliveries.seq)`;
  const next = db
    .select({ seq: deliveries.seq })
    .from(deliveries)
    .where(and(eq(deliveries.webhookId, target.id), lte(deliveries.dueAt, nowMs), isFirstOfOutpost))
    .orderBy(deliveries.dueAt)
    .limit(1);
  return db
    .update(deliveries)
    .set({ dueAt: nowMs + LEASE_MS, attempts: sql`${deliveries.attempts} + 1` })
    .where(inArray(deliveries.seq, next))
    .returning();
}

function settle({ db, clock }: Services, { seq, attempts }: Delivery, { error }: Outcome): Statement {
  if (error === null) return db.delete(deliveries).where(eq(deliveries.seq, seq));
  const nowMs = clock.wallMs();
  const delayMs = RETRY_DELAYS_MS[attempts - 1];
  const next =
    delayMs === undefined ? { dueAt: null, failedAt: nowMs } : { dueAt: nowMs + delayMs, failedAt: null };
  return db
    .update(deliveries)
    .set({ ...next, lastError: error })
    .where(and(eq(deliveries.seq, seq), eq(deliveries.attempts, attempts)));
}
