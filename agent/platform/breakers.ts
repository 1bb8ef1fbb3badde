import { isoTimeOrNull } from "../../shared/clock.ts";
import type { Check } from "../../shared/protocol/health.ts";
import { type BreakerConfig, CircuitBreaker } from "../breaker/circuit-breaker.ts";
import type { Runtime } from "../runtime.ts";

const STATE_MESSAGES = { closed: "ok", open: "circuit open", half_open: "circuit half open" };

/** A breaker for each platform dependency. The node is in degradation mode until all of them are closed. */
export class PlatformBreakers {
  readonly byName = new Map<string, CircuitBreaker>();
  readonly #config: BreakerConfig;
  readonly #runtime: Runtime;
  #degraded: { wallMs: number; monotonicMs: number } | undefined;

  constructor(config: BreakerConfig, runtime: Runtime) {
    this.#config = config;
    this.#runtime = runtime;
  }

  add(name: string): CircuitBreaker {
    const breaker = new CircuitBreaker(this.#config, this.#runtime.clock, () => this.#review(name));
    this.byName.set(name, breaker);
    return breaker;
  }

  get degraded(): boolean {
    return this.#degraded !== undefined;
  }

  get degradedSince(): string | null {
    return isoTimeOrNull(this.#degraded?.wallMs);
  }

  openNames(): string[] {
    return [...this.byName].filter(([, breaker]) => breaker.state !== "closed").map(([name]) => name);
  }

  checks(): Check[] {
    return [...this.byName].map(([name, { state }]) => ({
      name,
      status: state === "closed" ? "pass" : "warn",
      message: STATE_MESSAGES[state],
    }));
  }

  #review(changed: string): void {
    const { clock, log } = this.#runtime;
    const anyOpen = this.openNames().length > 0;
    if (anyOpen && !this.#degraded) {
      this.#degraded = { wallMs: clock.wallMs(), monotonicMs: clock.monotonicMs() };
      const since = (this.#degraded.wallMs / 1000).toFixed(3);
      log.warn(
        { breaker: changed, cause: this.byName.get(changed)?.attempts.lastError },
        `Outpost entering degradation mode — reason=circuit breaker opened degraded_since=${since}`,
      );
    } else if (!anyOpen && this.#degraded) {
      const seconds = ((clock.monotonicMs() - this.#degraded.monotonicMs) / 1000).toFixed(1);
      this.#degraded = undefined;
      log.info(
        {},
        `Outpost exiting degradation mode — platform reachable again (was degraded for ${seconds}s)`,
      );
    }
  }
}
