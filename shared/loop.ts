import type { Clock } from "./clock.ts";
import { errorMessage } from "./error-message.ts";
import type { Logger } from "./logger.ts";

/** One round of a background job. It answers with the milliseconds until the next round. */
export type Pass = (signal: AbortSignal) => Promise<number>;

export interface Loop {
  /** Runs a pass now, or straight after the one that is under way. */
  wake(): void;
  stop(): Promise<void>;
}

const MIN_DELAY_MS = 1;
/** A longer timer overflows and fires at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;
const DELAY_AFTER_FAULT_MS = 5000;

/** Runs `pass` at once and then repeatedly. Passes never overlap, and one that throws does not end the loop. */
export function startLoop(clock: Clock, log: Logger, pass: Pass): Loop {
  const stopping = new AbortController();
  let woken = false;
  let endWait: (() => void) | undefined;

  async function run(): Promise<void> {
    while (!stopping.signal.aborted) {
      woken = false;
      const delayMs = await pass(stopping.signal).catch((error: unknown) => {
        if (!stopping.signal.aborted) log.error({}, `Background task failed: ${errorMessage(error)}`);
        return DELAY_AFTER_FAULT_MS;
      });
      if (woken || stopping.signal.aborted) continue;
      await new Promise<void>((resolve) => {
        const cancelTimer = clock.after(Math.min(Math.max(delayMs, MIN_DELAY_MS), MAX_DELAY_MS), resolve);
        endWait = () => {
          cancelTimer();
          resolve();
        };
      });
      endWait = undefined;
    }
  }

  const finished = run();
  return {
    wake() {
      woken = true;
      endWait?.();
    },
    stop() {
      stopping.abort();
      endWait?.();
      return finished;
    },
  };
}

/** ±10%, so that nodes which failed together do not return together. */
export function withJitter(delayMs: number, random: () => number): number {
  return delayMs * (0.9 + 0.2 * random());
}
