import { sql } from "drizzle-orm";
import { MINUTE_MS } from "../../shared/clock.ts";
import type { Services } from "../portal.ts";
import { rateBuckets } from "./table.ts";

export interface BucketState {
  /** In this window, up to and including the call in question. */
  calls: number;
  resetsAt: number;
}

/** Counts a group of calls in one statement. The answers are in the order of the calls. */
export async function countCalls({ db, clock }: Services, buckets: string[]): Promise<BucketState[]> {
  const nowMs = clock.wallMs();
  const added = new Map<string, number>();
  for (const bucket of buckets) added.set(bucket, (added.get(bucket) ?? 0) + 1);
  // A window that ends too far ahead was opened under a clock that has since stepped back.
  const isOpen = sql`${rateBuckets.resetsAt} between ${nowMs + 1} and ${nowMs + 2 * MINUTE_MS}`;
  const rows = await db
    .insert(rateBuckets)
    .values([...added].map(([bucket, calls]) => ({ bucket, calls, resetsAt: nowMs + MINUTE_MS })))
    .onConflictDoUpdate({
      target: rateBuckets.bucket,
      set: {
        calls: sql`excluded.calls + iif(${isOpen}, ${rateBuckets.calls}, 0)`,
        resetsAt: sql`iif(${isOpen}, ${rateBuckets.resetsAt}, excluded.resets_at)`,
      },
    })
    .returning();
  const states = new Map(
    rows.map(({ bucket, calls, resetsAt }) => [
      bucket,
      { calls: calls - (added.get(bucket) ?? 0), resetsAt },
    ]),
  );
  return buckets.map((bucket) => {
    const state = states.get(bucket) as BucketState;
    state.calls += 1;
    return { ...state };
  });
}
