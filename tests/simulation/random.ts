import { createHash } from "node:crypto";

/** A seeded stream. Each purpose has its own, so that one more request changes no fault and no event. */
export class Random {
  #state;

  constructor(seed, purpose) {
    this.#state = createHash("sha256").update(`${seed} ${purpose}`).digest().readInt32LE();
  }

  /** Mulberry32: from 0 up to 1. */
  next = () => {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };

  between(min, max) {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  chance(share) {
    return this.next() < share;
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }
}
