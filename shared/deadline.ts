import type { Clock } from "./clock.ts";

export class DeadlineError extends Error {
  constructor(timeoutMs: number) {
    super(`no complete answer within ${timeoutMs / 1000}s`);
  }
}

/**
 * Aborts `work` at the deadline, or when `outer` aborts, and rejects at that moment even if the work ignores
 * its signal: undici does while connecting, and a DNS lookup always does.
 */
export async function withDeadline<T>(
  clock: Clock,
  timeoutMs: number,
  work: (signal: AbortSignal) => Promise<T>,
  outer?: AbortSignal,
): Promise<T> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const aborted = new Promise<never>((_, reject) => {
    controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
  });
  const forwardAbort = (): void => controller.abort(outer?.reason);
  outer?.addEventListener("abort", forwardAbort);
  const cancelTimer = clock.after(timeoutMs, () => controller.abort(new DeadlineError(timeoutMs)));
  try {
    return await Promise.race([aborted, work(controller.signal)]);
  } finally {
    cancelTimer();
    outer?.removeEventListener("abort", forwardAbort);
  }
}
