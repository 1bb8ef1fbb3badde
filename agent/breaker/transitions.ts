export interface BreakerRules {
  failureThreshold: number;
  resetTimeoutMs: number;
  successThreshold: number;
  halfOpenMaxCalls: number;
}

export type Breaker =
  | { state: "closed"; failures: number }
  | { state: "open"; retryAtMs: number }
  | { state: "half_open"; probes: number; successes: number };

export const CLOSED: Breaker = { state: "closed", failures: 0 };

/** The breaker once a call has been let through, or undefined when the call must not be made. */
export function admit(
  breaker: Breaker,
  rules: BreakerRules,
  nowMs: number,
  force: boolean,
): Breaker | undefined {
  switch (breaker.state) {
    case "closed":
      return breaker;
    case "open":
      return force || nowMs >= breaker.retryAtMs
        ? { state: "half_open", probes: 1, successes: 0 }
        : undefined;
    case "half_open":
      return force || breaker.probes < rules.halfOpenMaxCalls
        ? { ...breaker, probes: breaker.probes + 1 }
        : undefined;
  }
}

export function succeed(breaker: Breaker, rules: BreakerRules): Breaker {
  if (breaker.state !== "half_open") return CLOSED;
  const successes = breaker.successes + 1;
  return successes >= rules.successThreshold
    ? CLOSED
    : { state: "half_open", probes: breaker.probes - 1, successes };
}

export function fail(breaker: Breaker, rules: BreakerRules, nowMs: number): Breaker {
  if (breaker.state === "closed" && breaker.failures + 1 < rules.failureThreshold) {
    return { state: "closed", failures: breaker.failures + 1 };
  }
  return { state: "open", retryAtMs: nowMs + rules.resetTimeoutMs };
}
