import { SECOND_MS } from "../../shared/clock.ts";
import { databaseFault } from "../../shared/database/database-error.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { startLoop } from "../../shared/loop.ts";
import { anyWaitingTimes, postWaitingTimes } from "../heartbeats/last-heard.ts";
import type { Services } from "../portal.ts";
import { oncePerTick } from "../schedule/claim.ts";
import { expireDeliveries } from "./dead-letters.ts";
import { deliverTo, targetsWithWork } from "./deliver.ts";
import { recordSweep } from "./grace.ts";
import { reviewStep } from "./review.ts";
import type { Target } from "./table.ts";
import { MAX_WEBHOOKS } from "./webhooks.ts";

/** Calls to the database and to targets, each of which is a subrequest on a Worker. */
const REQUESTS = { perSweep: 4, perStep: 5, perTarget: 1, perDelivery: 2 };
const MIN_DELIVERY_REQUESTS = MAX_WEBHOOKS * (REQUESTS.perTarget + REQUESTS.perDelivery);
/** With the attempt that is then under way, a sweep ends before the next minute's begins. */
const SWEEP_TIME_MS = 45 * SECOND_MS;
const REVIEW_TIME_MS = 20 * SECOND_MS;

/**
 * One whole sweep, for a host that may make only `maxRequests` calls in it. Reviews get at most half, and targets
 * share the rest equally. What is left over waits for the next sweep.
 */
export async function sweep(services: Services, maxRequests: number): Promise<void> {
  const { clock } = services;
  const startMs = clock.monotonicMs();
  const within = (limitMs: number): boolean => clock.monotonicMs() - startMs < limitMs;
  const keptForTargets = Math.max(maxRequests / 2, MIN_DELIVERY_REQUESTS);
  let left = maxRequests - REQUESTS.perSweep;
  await begin(services);
  do left -= REQUESTS.perStep;
  while ((await reviewStep(services)) && left - REQUESTS.perStep >= keptForTargets && within(REVIEW_TIME_MS));

  const targets = await targetsWithWork(services);
  const share = Math.floor((left / targets.length - REQUESTS.perTarget) / REQUESTS.perDelivery);
  await Promise.all(
    targets.map((target) => {
      let sent = 0;
      return serve(services, target, () => ++sent < share && within(SWEEP_TIME_MS));
    }),
  );
}

/** Sweeps on a timer. Each target is served on its own, so that a slow one holds up neither another nor a sweep. */
export function startSweeps(services: Services, intervalMs: number): { stop(): Promise<void> } {
  const serving = new Map<string, Promise<void>>();
  let lastFault: string | undefined;

  async function step(stopping: AbortSignal): Promise<boolean> {
    await begin(services);
    const more = await reviewStep(services);
    for (const target of await targetsWithWork(services)) {
      if (serving.has(target.id) || stopping.aborted) continue;
      const served = serve(services, target, () => !stopping.aborted);
      serving.set(
        target.id,
        served.finally(() => serving.delete(target.id)),
      );
    }
    if (lastFault) services.log.info({}, "Sweeps are running again");
    lastFault = undefined;
    return more;
  }

  /** A database that is down for an hour is worth one line. */
  function waitOut(error: unknown): number {
    if (!databaseFault(error)) throw error;
    const fault = errorMessage(error);
    if (fault !== lastFault) services.log.warn({}, `No alerts are sent while ${fault}`);
    lastFault = fault;
    return intervalMs;
  }

  const whenClaimed = oncePerTick(services, "sweep", intervalMs, step);
  async function pass(stopping: AbortSignal): Promise<number> {
    // Whoever wins the tick: during an upgrade it may be a replica that knows nothing of waiting times.
    if ((await anyWaitingTimes(services.db)).length > 0)
      await services.db.batch(postWaitingTimes(services.db));
    return whenClaimed(stopping);
  }
  const loop = startLoop(services.clock, services.log, (stopping) => pass(stopping).catch(waitOut));
  return {
    /** Waits for the attempts that are under way, so that a clean restart repeats none. */
    async stop() {
      await loop.stop();
      await Promise.all(serving.values());
    },
  };
}

async function begin(services: Services): Promise<void> {
  await recordSweep(services);
  await expireDeliveries(services);
}

function serve(services: Services, target: Target, mayContinue: () => boolean): Promise<void> {
  return deliverTo(services, target, mayContinue).catch((error: unknown) =>
    services.log.warn(
      { webhook_id: target.id },
      `Deliveries wait for the next sweep, because ${errorMessage(error)}`,
    ),
  );
}
