import { type Clock, isoTimeOrNull } from "../shared/clock.ts";
import { errorMessage } from "../shared/error-message.ts";
import { ReplyError } from "../shared/http/client.ts";
import { printable } from "../shared/printable.ts";
import type { AttemptSummary } from "../shared/protocol/routes/node-health.ts";

/** The record of a recurring call. The last attempt and the last success are separate facts. */
export class Attempts {
  readonly totals = { success: 0, failure: 0 };
  consecutiveFailures = 0;
  lastSuccessAtMs: number | undefined;
  lastError: string | undefined;
  /** Why the portal itself last turned the credential down. Only a success clears it, not an outage that follows. */
  credentialRefusal: string | undefined;
  #lastAttemptAtMs: number | undefined;
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  succeeded(): void {
    this.#lastAttemptAtMs = this.#clock.wallMs();
    this.lastSuccessAtMs = this.#lastAttemptAtMs;
    this.lastError = undefined;
    this.credentialRefusal = undefined;
    this.consecutiveFailures = 0;
    this.totals.success += 1;
  }

  failed(error: unknown): void {
    this.#lastAttemptAtMs = this.#clock.wallMs();
    this.lastError = printable(errorMessage(error), 1000);
    if (error instanceof ReplyError && error.code === "unauthorized") this.credentialRefusal = this.lastError;
    this.consecutiveFailures += 1;
    this.totals.failure += 1;
  }

  summary(): AttemptSummary {
    return {
      last_attempt_at: isoTimeOrNull(this.#lastAttemptAtMs),
      last_success_at: isoTimeOrNull(this.lastSuccessAtMs),
      last_error: this.lastError ?? null,
      consecutive_failures: this.consecutiveFailures,
    };
  }
}
