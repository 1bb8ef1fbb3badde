import { SECOND_MS } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Portal } from "../portal.ts";

const MAX_REMEMBERED_REFUSALS = 10_000;
const COUNT_TIMEOUT_MS = SECOND_MS;

/** A limit per minute that all replicas share. Counts go through the writer, so that they share commits too. */
export class RateLimit {
  readonly #what: string;
  readonly #perMinute: number;
  readonly #portal: Pick<Portal, "writer" | "clock">;
  /** Until when each client is known to be over the limit, so that a flood causes no more writes. */
  readonly #refusedUntilMs = new Map<string, number>();

  constructor(what: string, perMinute: number, portal: Pick<Portal, "writer" | "clock">) {
    this.#what = what;
    this.#perMinute = perMinute;
    this.#portal = portal;
  }

  /** Throws a 429 when `client` is over the limit. */
  async count(client: string): Promise<void> {
    const { clock, writer } = this.#portal;
    this.#refuseIfWaiting(client);
    const job = { bucket: `${this.#what}: ${client}` };
    // A database that takes no writes must not stop an on-call engineer from reading it.
    const state = await withDeadline(clock, COUNT_TIMEOUT_MS, () => writer.submit("count", job)).catch(
      () => undefined,
    );
    if (!state || state.calls <= this.#perMinute) return;
    if (this.#refusedUntilMs.size >= MAX_REMEMBERED_REFUSALS) this.#refusedUntilMs.clear();
    this.#refusedUntilMs.set(client, clock.monotonicMs() + state.resetsAt - clock.wallMs());
    this.#refuseIfWaiting(client);
  }

  #refuseIfWaiting(client: string): void {
    const waitS = Math.ceil(
      ((this.#refusedUntilMs.get(client) ?? 0) - this.#portal.clock.monotonicMs()) / SECOND_MS,
    );
    if (waitS <= 0) return;
    throw new ApiError(
      429,
      "rate_limited",
      `More than ${this.#perMinute} ${this.#what} in a minute. Try again in ${waitS} s.`,
      waitS,
    );
  }
}
