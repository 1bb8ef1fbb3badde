import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { ReplyError } from "../../shared/http/client.ts";
import { withJitter } from "../../shared/loop.ts";
import type { CircuitBreaker } from "../breaker/circuit-breaker.ts";
import type { Runtime } from "../runtime.ts";

const FIRST_RETRY_MS = 250;
/** So that one wrong header cannot stop delivery for days. */
const MAX_RETRY_AFTER_MS = 60 * MINUTE_MS;

/** How long to wait after a failed platform call: a short backoff, unless the breaker or the portal asks for more. */
export function retryDelayMs(error: unknown, breaker: CircuitBreaker, { clock, random }: Runtime): number {
  const backoffMs = Math.min(
    FIRST_RETRY_MS * 2 ** (breaker.attempts.consecutiveFailures - 1),
    30 * SECOND_MS,
  );
  const ownMs = breaker.state === "open" ? breaker.waitMs : withJitter(backoffMs, random);
  return Math.max(ownMs, retryAfterMs(error, clock.wallMs()));
}

function retryAfterMs(error: unknown, wallMs: number): number {
  const header = error instanceof ReplyError ? error.retryAfter?.trim() : undefined;
  if (!header) return 0;
  const delayMs = /^\d+(\.\d+)?$/.test(header) ? Number(header) * SECOND_MS : Date.parse(header) - wallMs;
  return Math.min(delayMs || 0, MAX_RETRY_AFTER_MS);
}
