import type { Clock } from "../clock.ts";
import { errorCode, errorMessage } from "../error-message.ts";

const FRESH_FOR_MS = 200;

export interface Loaded<T> {
  /** The last good value: files that are replaced one after the other are briefly unusable. */
  value: T | undefined;
  problem: string | undefined;
  /** The problem is that a file does not exist. */
  missing: boolean;
}

/** Something read from files and read again on use. Watching would miss symlink swaps and network mounts. */
export class Reloading<T> {
  readonly #clock: Clock;
  readonly #load: (known: T | undefined) => T;
  #loaded: Loaded<T> = { value: undefined, problem: undefined, missing: false };
  #readAtMs = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock, load: (known: T | undefined) => T) {
    this.#clock = clock;
    this.#load = load;
  }

  get(): Loaded<T> {
    return this.#clock.monotonicMs() - this.#readAtMs < FRESH_FOR_MS ? this.#loaded : this.reload();
  }

  reload(): Loaded<T> {
    const { value } = this.#loaded;
    this.#readAtMs = this.#clock.monotonicMs();
    try {
      this.#loaded = { value: this.#load(value), problem: undefined, missing: false };
    } catch (error) {
      this.#loaded = { value, problem: errorMessage(error), missing: errorCode(error) === "ENOENT" };
    }
    return this.#loaded;
  }
}
