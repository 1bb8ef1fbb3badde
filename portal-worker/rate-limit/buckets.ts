import { sql } from "drizzle-orm";
import { MINUTE_MS } from "../../shared/clock.ts";
import type { Services } from "../portal.ts";
import { rateBuckets } from "./table.ts";

export interface Count {
  bucket: string;
  /** One, unless some are counted ahead. */
  calls?: number;
}

export interface BucketState {
  /** In this window, up to and including the calls in question. */
  calls: number;
  resetsAt: number;
}

/** Counts a group of calls in one statement. The answers are in the order of the calls. */
export async function countCalls({ db, clock }: Services, counts: Count[]): Promise<BucketState[]> {
  const nowMs = clock.wallMs();
  const added = new Map<string, number>();
  for (const { bucket, calls = 1 } of counts) added.set(bucket, (added.get(bucket) ?? 0) + calls);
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
  return counts.map(({ bucket, calls = 1 }) => {
    const state = states.get(bucket) as BucketState;
    state.calls += calls;
    return { ...state };
  });
}
