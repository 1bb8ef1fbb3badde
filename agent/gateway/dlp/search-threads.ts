import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { type Clock, MINUTE_MS } from "../../../shared/clock.ts";
import type { DlpRule } from "../../../shared/protocol/bundle.ts";
import { unavailable } from "../../../shared/protocol/errors.ts";
import { ClientGone, type Exchange } from "../exchange.ts";
import { type Findings, type Haystack, search } from "./search.ts";
import { Uninspectable } from "./uninspectable.ts";

/** At least two, so that one slow search does not hold up every other. */
const MAX_THREADS = Math.max(2, Math.min(4, availableParallelism()));
const IDLE_MS = MINUTE_MS;

/** Given as text, so that the thread needs no file of its own in the build. */
const THREAD_SOURCE = `
import("node:worker_threads").then(async ({ parentPort, workerData }) => {
  const { RE2JS } = (await import("node:module")).createRequire(workerData)(workerData);
  const search = ${search};
  let compiled = new Map();
  parentPort.on("message", ({ rules, haystack }) => {
    compiled = new Map(rules.map(({ pattern }) => [pattern, compiled.get(pattern) ?? RE2JS.compile(pattern)]));
    const ready = rules.map(({ pattern, action }) => ({ action, regex: compiled.get(pattern) }));
    parentPort.postMessage(JSON.stringify(search(ready, haystack, () => false)));
  });
});`;

export type Caller = Pick<Exchange, "gone" | "onGone">;

/** Runs long searches off the event loop, where they can also be stopped. Threads start on demand and end when idle. */
export class SearchThreads {
  readonly #timeoutMs: number;
  readonly #clock: Clock;
  readonly #idle = new Map<Worker, () => void>();
  readonly #waiting = new Set<() => void>();
  #running = 0;

  constructor(timeoutMs: number, clock: Clock) {
    this.#timeoutMs = timeoutMs;
    this.#clock = clock;
  }

  async search(rules: DlpRule[], haystack: Haystack, caller: Caller): Promise<Findings> {
    if (caller.gone) throw new ClientGone();
    if (this.#running < MAX_THREADS) this.#running += 1;
    else await this.#turn(caller);
    try {
      return await this.#run(rules, haystack, caller);
    } finally {
      const [next] = this.#waiting;
      if (next) next();
      else this.#running -= 1;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#idle.keys()].map((thread) => this.#wake(thread).terminate()));
  }

  /** A wait is the node's trouble and not the body's, so it never counts as a reason to skip inspection. */
  #turn(caller: Caller): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (error?: Error): void => {
        this.#waiting.delete(leave);
        cancelTimer();
        caller.onGone = undefined;
        if (error) reject(error);
        else resolve();
      };
      const cancelTimer = this.#clock.after(this.#timeoutMs, () =>
        leave(unavailable("overloaded", "Too many bodies are waiting for inspection.", 1)),
      );
      caller.onGone = () => leave(new ClientGone());
      this.#waiting.add(leave);
    });
  }

  #run(rules: DlpRule[], haystack: Haystack, caller: Caller): Promise<Findings> {
    const [rested] = this.#idle.keys();
    const thread = rested ? this.#wake(rested) : startThread();
    return new Promise((resolve, reject) => {
      const finish = (): void => {
        cancelTimer();
        caller.onGone = undefined;
        thread.off("message", succeed).off("error", fail);
      };
      const succeed = (findings: string): void => {
        finish();
        this.#idle.set(
          thread,
          this.#clock.after(IDLE_MS, () => void this.#wake(thread).terminate()),
        );
        // Parsing 100,000 hits takes a fraction of the time that receiving them as objects would.
        resolve(JSON.parse(findings));
      };
      const fail = (error: Error): void => {
        finish();
        void thread.terminate();
        reject(error);
      };
      const cancelTimer = this.#clock.after(this.#timeoutMs, () => fail(new Uninspectable("too_slow")));
      caller.onGone = () => fail(new ClientGone());
      thread.on("message", succeed).on("error", fail).postMessage({ rules, haystack });
    });
  }

  #wake(thread: Worker): Worker {
    this.#idle.get(thread)?.();
    this.#idle.delete(thread);
    return thread;
  }
}

function startThread(): Worker {
  const workerData = createRequire(import.meta.url).resolve("re2js");
  // An error that comes after its search was given up has nobody to tell, and must not end the process.
  return new Worker(THREAD_SOURCE, { eval: true, workerData, execArgv: [] }).on("error", () => undefined);
}
