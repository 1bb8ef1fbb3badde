import type { Clock } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";
import type { BreakerState } from "../../shared/protocol/cluster-health.ts";
import { Attempts } from "../attempts.ts";
import { admit, type Breaker, type BreakerRules, CLOSED, fail, succeed } from "./transitions.ts";

/** Lets the call's own deadline fire first, since its error says more. */
const DEADLINE_MARGIN_MS = 1000;

export interface BreakerConfig extends BreakerRules {
  callTimeoutMs: number;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
  /** Makes the call a probe even though the breaker is open. */
  force?: boolean;
}

export class BreakerOpenError extends Error {
  constructor() {
    super("circuit open");
  }
}

/** Serves peers and the platform alike. */
export class CircuitBreaker {
  readonly attempts: Attempts;
  readonly #config: BreakerConfig;
  readonly #clock: Clock;
  readonly #onChange: (from: BreakerState, to: BreakerState) => void;
  #breaker: Breaker = CLOSED;
  /** Counts changes of state, so that the result of a call made before one is ignored. */
  #epoch = 0;

  constructor(config: BreakerConfig, clock: Clock, onChange: (from: BreakerState, to: BreakerState) => void) {
    this.attempts = new Attempts(clock);
    this.#config = config;
    this.#clock = clock;
    this.#onChange = onChange;
  }

  get state(): BreakerState {
    return this.#breaker.state;
  }

  /** How long until an open breaker admits a probe; 0 in any other state. */
  get waitMs(): number {
    return this.#breaker.state === "open"
      ? Math.max(0, this.#breaker.retryAtMs - this.#clock.monotonicMs())
      : 0;
  }

  /** Every admitted call ends in a success or a failure, even one that hangs, so no probe holds its place for ever. */
  async call<T>(
    work: (signal: AbortSignal) => Promise<T>,
    { signal, force = false }: CallOptions = {},
  ): Promise<T> {
    const admitted = admit(this.#breaker, this.#config, this.#clock.monotonicMs(), force);
    if (!admitted) throw new BreakerOpenError();
    this.#moveTo(admitted);
    const epoch = this.#epoch;
    try {
      const result = await withDeadline(
        this.#clock,
        this.#config.callTimeoutMs + DEADLINE_MARGIN_MS,
        work,
        signal,
      );
      this.attempts.succeeded();
      if (epoch === this.#epoch) this.#moveTo(succeed(this.#breaker, this.#config));
      return result;
    } catch (error) {
      // The caller's own abort says nothing about the other side, but a probe must still give up its place.
      if (signal?.aborted && this.state === "closed") throw error;
      this.attempts.failed(error);
      if (epoch === this.#epoch) this.#moveTo(fail(this.#breaker, this.#config, this.#clock.monotonicMs()));
      throw error;
    }
  }

  #moveTo(next: Breaker): void {
    const from = this.#breaker.state;
    this.#breaker = next;
    if (next.state === from) return;
    this.#epoch += 1;
    this.#onChange(from, next.state);
  }
}
