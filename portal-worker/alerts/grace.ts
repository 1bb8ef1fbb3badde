import { sql } from "drizzle-orm";
import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import type { Services } from "../portal.ts";
import { followClockBack, recordsAhead } from "./clock-step.ts";
import { type Sweeps, sweeps } from "./table.ts";

/** A node must miss two platform heartbeats, at least 108 s apart, before its backoff makes it stale. */
const OUTAGE_GAP_MS = 100 * SECOND_MS;
/** The longest backoff of 15 minutes, its 10% of jitter, and the request itself. */
export const GRACE_MS = 17 * MINUTE_MS;

/** Until when silence may be the portal's own fault. A gap counts even before a sweep has recorded it. */
export function graceUntil(last: Sweeps | undefined, nowMs: number): number {
  if (!last) return 0;
  return nowMs - last.lastAt > OUTAGE_GAP_MS ? nowMs + GRACE_MS : last.graceUntil;
}

/** A write, so that a database which could not have stored heartbeats leaves a gap too. */
export async function recordSweep(services: Services): Promise<void> {
  const { db, clock } = services;
  const nowMs = clock.wallMs();
  const afterGap = sql`${nowMs} - ${sweeps.lastAt} > ${OUTAGE_GAP_MS}`;
  // The minimum undoes a grace that was set by a clock running ahead.
  const graceUntil = sql`iif(${afterGap}, ${nowMs + GRACE_MS}, min(${sweeps.graceUntil}, ${nowMs + GRACE_MS}))`;
  const record = db
    .insert(sweeps)
    .values({ id: 1, lastAt: nowMs, graceUntil: 0 })
    .onConflictDoUpdate({ target: sweeps.id, set: { lastAt: nowMs, graceUntil } });
  const [ahead] = await db.batch([recordsAhead(db, nowMs), record]);
  if (ahead.length > 0) await followClockBack(services, nowMs);
}
