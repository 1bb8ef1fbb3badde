import { unavailable } from "./protocol/errors.ts";

export interface GroupCommitOptions<Item, Result> {
  /** Answers one outcome per item, in order. An `Error` outcome fails that item alone; a throw fails them all. */
  commit(items: Item[]): Promise<(Result | Error)[]>;
  /** Lets waiting requests arrive. A local file commits synchronously, so nothing would gather otherwise. */
  gather(): Promise<unknown>;
  bytesOf(item: Item): number;
  maxGroupBytes: number;
  maxWaitingBytes: number;
}

interface Waiter<Item, Result> {
  item: Item;
  bytes: number;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Whatever arrives during one commit shares the next, so that one write lock and one sync serve many callers. */
export class GroupCommit<Item, Result> {
  readonly #options: GroupCommitOptions<Item, Result>;
  readonly #waiting: Waiter<Item, Result>[] = [];
  #waitingBytes = 0;
  #running: Promise<void> | undefined;

  constructor(options: GroupCommitOptions<Item, Result>) {
    this.#options = options;
  }

  /** Settles only after the commit that holds `item`. */
  submit(item: Item): Promise<Result> {
    const bytes = this.#options.bytesOf(item);
    if (this.#waiting.length > 0 && this.#waitingBytes + bytes > this.#options.maxWaitingBytes) {
      return Promise.reject(unavailable("overloaded", "Too many writes are waiting for the database.", 1));
    }
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, bytes, resolve, reject });
      this.#waitingBytes += bytes;
      this.#running ??= this.#commitUntilEmpty();
    });
  }

  async idle(): Promise<void> {
    await this.#running;
  }

  async #commitUntilEmpty(): Promise<void> {
    await this.#options.gather();
    let answered: Promise<unknown> | undefined;
    while (this.#waiting.length > 0) {
      const answer = await this.#commit(this.#takeGroup());
      // Also a turn of the event loop between commits, where each is synchronous.
      await answered;
      if (this.#waiting.length === 0) answer();
      // The next commit begins first, so that the database works while these answers are written.
      else answered = this.#options.gather().then(answer);
    }
    this.#running = undefined;
  }

  async #commit(group: Waiter<Item, Result>[]): Promise<() => void> {
    try {
      const outcomes = await this.#options.commit(group.map((waiter) => waiter.item));
      return () =>
        group.forEach((waiter, index) => {
          const outcome = outcomes[index] as Result | Error;
          if (outcome instanceof Error) waiter.reject(outcome);
          else waiter.resolve(outcome);
        });
    } catch (error) {
      return () => {
        for (const waiter of group) waiter.reject(error);
      };
    }
  }

  #takeGroup(): Waiter<Item, Result>[] {
    let count = 0;
    let bytes = 0;
    for (const waiter of this.#waiting) {
      if (count > 0 && bytes + waiter.bytes > this.#options.maxGroupBytes) break;
      count += 1;
      bytes += waiter.bytes;
    }
    this.#waitingBytes -= bytes;
    return this.#waiting.splice(0, count);
  }
}
