import { setImmediate } from "node:timers/promises";

/** Twenty times what a world needs. Past it, something is spinning. */
const MAX_STEPS = 200_000;

/** True time. One thing happens at a time, and all that follows from it at once is over before the next. */
export class Scheduler {
  nowMs = 0;
  #steps = 0;
  /** The next one is last. */
  #timers = [];
  #realWork = [];

  after(delayMs, callback) {
    const timer = { dueMs: this.nowMs + Math.max(0, Math.ceil(delayMs)), callback };
    const later = this.#timers.findLastIndex(({ dueMs }) => dueMs > timer.dueMs);
    this.#timers.splice(later + 1, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  sleep(delayMs) {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** For work on another thread. Its result is handed over in the order of asking, whichever finishes first. */
  inTurn(work) {
    return new Promise((resolve, reject) => this.#realWork.push(() => work().then(resolve, reject)));
  }

  /** Moves time until `task` is done. */
  async run(task) {
    let done = false;
    const result = task().finally(() => (done = true));
    result.catch(() => undefined);
    for (;;) {
      await this.#settle();
      if (done) return result;
      const timer = this.#timers.pop();
      if (!timer) throw new Error("Deadlock: no timer is left");
      if (++this.#steps > MAX_STEPS) throw new Error(`Livelock: more than ${MAX_STEPS} timers have fired`);
      this.nowMs = timer.dueMs;
      timer.callback();
    }
  }

  async #settle() {
    for (;;) {
      await setImmediate();
      if (process.getActiveResourcesInfo().includes("Immediate")) continue;
      const work = this.#realWork.shift();
      if (!work) return;
      await work();
    }
  }
}
