import { SECOND_MS } from "../../shared/clock.ts";
import { urlOf } from "./network.ts";
import { WORKLOAD_KEY } from "./node-program.ts";
import { touches } from "./plan.ts";

const HEADERS = { authorization: `Bearer ${WORKLOAD_KEY}` };
const BURSTS = 8;
const TIMEOUT_MS = 5 * SECOND_MS;
const MAX_RETRY_MS = 300 * SECOND_MS;
const SHARE_OF_REPLIES_IGNORED = 0.15;
/** Each would change if anything on the way parsed the event and wrote it out again. */
const AWKWARD_VALUES = [
  "1.0",
  "12345678901234567890",
  '"\\u00e9 é 🛰"',
  '{ "b":1,  "a":2 }',
  '"a\\u0000\\n\'b"',
];

/** The programs beside one outpost. They send an event that has an id until some node has accepted it. */
export class Workload {
  /** No two are alike. */
  offeredTexts = new Set();
  /** The text of each id that a node has answered 202 for. */
  accepted = new Map();
  #world;
  #outpost;
  #random;

  constructor(world, outpost, random) {
    this.#world = world;
    this.#outpost = outpost;
    this.#random = random;
  }

  /** Some bursts are aimed, so that a fault begins while their events are on the way. */
  run({ faults, healsAtMs }) {
    const random = this.#random;
    const aimed = faults
      .filter((fault) => touches(fault, [...this.#outpost.nodes, "portal"]))
      .map(({ startMs }) => startMs - random.between(0, 200));
    const times = [...aimed, ...Array.from({ length: BURSTS }, () => random.between(0, healsAtMs))];
    return Promise.all(times.map((atMs) => this.#world.until(atMs).then(() => this.#burst())));
  }

  async #burst() {
    const { scheduler, network, trace } = this.#world;
    const random = this.#random;
    const hasIds = random.chance(0.8);
    const texts = Array.from({ length: random.pick([1, 1, 3, 20]) }, () => this.#newEvent(hasIds));
    const life = { name: `${this.#outpost.name}-app`, alive: true, clock: scheduler };
    const send = network.transport(life, TIMEOUT_MS);
    for (let waitMs = 100; ; waitMs = Math.min(waitMs * 4, MAX_RETRY_MS)) {
      const node = random.pick(this.#outpost.nodes);
      const request = {
        method: "POST",
        url: `${urlOf(node)}/_outpost/audit`,
        headers: HEADERS,
        body: texts.join("\n"),
      };
      const reply = await send(request).catch(() => undefined);
      if (reply?.status === 202) {
        const ids = JSON.parse(reply.text).event_ids;
        for (const [index, text] of texts.entries()) this.accepted.set(ids[index], text);
        if (!hasIds || !random.chance(SHARE_OF_REPLIES_IGNORED)) return;
      } else if (reply) return trace.fail("events", `${node} is running, but answered ${reply.status}`);
      // Without an id, a second try could rightly be stored as a second event.
      if (!hasIds) return;
      await scheduler.sleep(waitMs);
    }
  }

  #newEvent(hasId) {
    const label = `${this.#outpost.name}-${this.offeredTexts.size}`;
    const text = `{"${hasId ? "event_id" : "label"}": "${label}", "value": ${this.#random.pick(AWKWARD_VALUES)}}`;
    this.offeredTexts.add(text);
    return text;
  }
}
