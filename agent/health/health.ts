import { isoTime } from "../../shared/clock.ts";
import { printable } from "../../shared/printable.ts";
import type { Check, CheckStatus, HealthStatus } from "../../shared/protocol/health.ts";
import type { Runtime } from "../runtime.ts";

const MAX_CHECK_MESSAGE_CHARS = 1000;

export function worstCheck(checks: Check[]): CheckStatus {
  const has = (status: CheckStatus): boolean => checks.some((check) => check.status === status);
  return has("fail") ? "fail" : has("warn") ? "warn" : "pass";
}

export function healthOf(checks: Check[]): HealthStatus {
  return ({ pass: "healthy", warn: "degraded", fail: "unhealthy" } as const)[worstCheck(checks)];
}

/** The node's checks. Each answers from memory, so a probe never waits for a disk or a network. */
export class Health {
  readonly #sources: (() => Check[])[] = [];
  readonly #runtime: Runtime;
  #problems = new Map<string, Check>();
  #passedAtMs = Number.NEGATIVE_INFINITY;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  add(source: () => Check[]): void {
    this.#sources.push(source);
  }

  status(): HealthStatus {
    return healthOf(this.checks());
  }

  /** A check that fails, if any. For callers too frequent to run every check: a recent all-clear is believed. */
  failing(maxAgeMs: number): Check | undefined {
    if (this.#runtime.clock.monotonicMs() - this.#passedAtMs < maxAgeMs) return undefined;
    return this.checks().find((check) => check.status === "fail");
  }

  /** Dates each problem, and logs its start and its end. */
  checks(): Check[] {
    const { clock, log } = this.#runtime;
    const before = this.#problems;
    this.#problems = new Map();
    const checks = this.#sources
      .flatMap((source) => source())
      .map((found): Check => {
        const check = { ...found, message: printable(found.message, MAX_CHECK_MESSAGE_CHARS) };
        if (check.status === "pass") return check;
        const known = before.get(check.name);
        if (known?.status !== check.status)
          log.warn({ check: check.name, status: check.status }, check.message);
        const problem = { ...check, since: known?.since ?? isoTime(clock.wallMs()) };
        this.#problems.set(check.name, problem);
        return problem;
      });
    for (const name of before.keys()) {
      if (!this.#problems.has(name)) log.info({ check: name }, `The ${name} check passes again`);
    }
    this.#passedAtMs = worstCheck(checks) === "fail" ? Number.NEGATIVE_INFINITY : clock.monotonicMs();
    return checks;
  }
}
