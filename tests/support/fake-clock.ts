import { setImmediate } from "node:timers/promises";

export const START_TIME = "2026-03-13T21:00:00.000Z";

/** Time moves only when a test says so. */
export class FakeClock {
  #wallMs = Date.parse(START_TIME);
  #monotonicMs = 0;
  #timers = new Set<{ dueMs: number; callback: () => void }>();

  wallMs() {
    return this.#wallMs;
  }

  monotonicMs() {
    return this.#monotonicMs;
  }

  after(delayMs, callback) {
    const timer = { dueMs: this.#monotonicMs + delayMs, callback };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  get pendingTimers() {
    return this.#timers.size;
  }

  /** Moves the wall clock alone, as NTP or an operator would. */
  stepWall(deltaMs) {
    this.#wallMs += deltaMs;
  }

  /** Fires the timers in order, and lets the promises of each settle before the next. */
  async advance(durationMs) {
    const endMs = this.#monotonicMs + durationMs;
    for (;;) {
      await setImmediate();
      const [next] = [...this.#timers]
        .filter(({ dueMs }) => dueMs <= endMs)
        .sort((a, b) => a.dueMs - b.dueMs);
      const targetMs = Math.max(next?.dueMs ?? endMs, this.#monotonicMs);
      this.#wallMs += Math.round(targetMs) - Math.round(this.#monotonicMs);
      this.#monotonicMs = targetMs;
      if (!next) return;
      this.#timers.delete(next);
      next.callback();
    }
  }
}
