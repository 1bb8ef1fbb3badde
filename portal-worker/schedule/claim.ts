import { sql } from "drizzle-orm";
import { MINUTE_MS } from "../../shared/clock.ts";
import type { Pass } from "../../shared/loop.ts";
import type { Services } from "../portal.ts";
import type { Job } from "./crons.ts";
import { claimedTicks } from "./table.ts";

/** A claim from further ahead was made by a wrong clock, and must not stop the job until that time comes. */
const MAX_CLOCK_SKEW_MS = 5 * MINUTE_MS;

/** True for exactly one of the replicas that ask for a tick. There is no leader, so none has to be replaced. */
export async function claimTick({ db, log }: Services, job: Job, tickMs: number): Promise<boolean> {
  const claimed = await db
    .insert(claimedTicks)
    .values({ job, tickMs })
    .onConflictDoUpdate({
      target: claimedTicks.job,
      set: { tickMs },
      setWhere: sql`${claimedTicks.tickMs} not between ${tickMs} and ${tickMs + MAX_CLOCK_SKEW_MS}`,
    })
    .returning();
  if (claimed.length > 0) log.debug({ job, tick_ms: tickMs }, "Running scheduled work");
  return claimed.length > 0;
}

/** For a host with a timer. `work` answers whether it has more to do, which then follows at once and needs no claim. */
export function oncePerTick(
  services: Services,
  job: Job,
  intervalMs: number,
  work: (signal: AbortSignal) => Promise<boolean>,
): Pass {
  const { clock } = services;
  let unfinished = false;
  return async (signal) => {
    const tickMs = Math.floor(Math.floor(clock.wallMs() / intervalMs) * intervalMs);
    const mine = unfinished || (await claimTick(services, job, tickMs));
    unfinished = false;
    if (mine) unfinished = await work(signal);
    return unfinished ? 0 : Math.min(tickMs + intervalMs - clock.wallMs(), intervalMs);
  };
}
