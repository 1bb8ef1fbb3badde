import { setImmediate } from "node:timers/promises";

const STEPS_PER_TURN = 5000;

/** Lets a long loop give way to other requests and to health probes: `if (pacer.due()) await pacer.rest()`. */
export class Pacer {
  #steps = 0;

  due(): boolean {
    this.#steps += 1;
    return this.#steps % STEPS_PER_TURN === 0;
  }

  rest(): Promise<void> {
    return setImmediate();
  }
}
