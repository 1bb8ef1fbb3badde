import { SECOND_MS } from "../../shared/clock.ts";
import { withDeadline } from "../../shared/deadline.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Portal } from "../portal.ts";
import type { BucketState } from "./buckets.ts";

const MAX_REMEMBERED_CLIENTS = 10_000;
const COUNT_TIMEOUT_MS = SECOND_MS;
/** What a replica has counted ahead is lost to the others, so it is never more than this share of the limit. */
const MAX_SHARE_AHEAD = 0.01;

/** What this replica knows of one client's current window. */
interface Window {
  endsMs: number;
  admitted: number;
  /** Calls that the database has counted and that have not been made yet. */
  spare: number;
  countingAhead: boolean;
  /** So that a flood causes no more writes. */
  exhausted: boolean;
}

function takeSpare(window: Window): boolean {
  if (window.spare === 0) return false;
  window.spare -= 1;
  window.admitted += 1;
  return true;
}

/**
 * A limit per minute that all replicas share. No call is let in before the database has counted it, but those of a
 * client that keeps calling are counted ahead, in growing blocks, so that most of its reads write nothing.
 */
export class RateLimit {
  readonly #what: string;
  readonly #perMinute: number;
  readonly #portal: Pick<Portal, "writer" | "clock">;
  readonly #windows = new Map<string, Window>();

  constructor(what: string, perMinute: number, portal: Pick<Portal, "writer" | "clock">) {
    this.#what = what;
    this.#perMinute = perMinute;
    this.#portal = portal;
  }

  /** Throws a 429 when `client` is over the limit. */
  async count(client: string): Promise<void> {
    const known = this.#openWindow(client);
    if (known && takeSpare(known)) return;
    if (known?.exhausted) throw this.#refusal(known);

    const { calls, state } = await this.#countAhead(client, known);
    // A database that takes no writes must not stop an on-call engineer from reading it.
    if (!state) return;
    const window = this.#openWindow(client) ?? this.#newWindow(client);
    const { clock } = this.#portal;
    window.endsMs = clock.monotonicMs() + state.resetsAt - clock.wallMs();
    const granted = Math.min(calls, this.#perMinute - (state.calls - calls));
    window.spare += Math.max(0, granted);
    window.exhausted = state.calls >= this.#perMinute;
    if (!takeSpare(window)) throw this.#refusal(window);
  }

  /** Calls that arrive while a block is being counted are counted singly. */
  async #countAhead(
    client: string,
    known: Window | undefined,
  ): Promise<{ calls: number; state?: BucketState }> {
    const { clock, writer } = this.#portal;
    const ahead = known?.countingAhead === false ? known : undefined;
    const calls = 1 + Math.min(ahead?.admitted ?? 0, Math.floor(this.#perMinute * MAX_SHARE_AHEAD));
    const job = { bucket: `${this.#what}: ${client}`, calls };
    if (ahead) ahead.countingAhead = true;
    const state = await withDeadline(clock, COUNT_TIMEOUT_MS, () => writer.submit("count", job)).catch(
      () => undefined,
    );
    if (ahead) ahead.countingAhead = false;
    return { calls, state };
  }

  #openWindow(client: string): Window | undefined {
    const window = this.#windows.get(client);
    return window && this.#portal.clock.monotonicMs() < window.endsMs ? window : undefined;
  }

  #newWindow(client: string): Window {
    if (this.#windows.size >= MAX_REMEMBERED_CLIENTS) this.#windows.clear();
    const window = { endsMs: 0, admitted: 0, spare: 0, countingAhead: false, exhausted: false };
    this.#windows.set(client, window);
    return window;
  }

  #refusal({ endsMs }: Window): ApiError {
    const waitS = Math.max(1, Math.ceil((endsMs - this.#portal.clock.monotonicMs()) / SECOND_MS));
    const message = `More than ${this.#perMinute} ${this.#what} in a minute. Try again in ${waitS} s.`;
    return new ApiError(429, "rate_limited", message, waitS);
  }
}
