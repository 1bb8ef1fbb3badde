import type { Sample } from "../health/metrics.ts";
import type { Exchange } from "./exchange.ts";

/** Counts by label. Every label comes from the bundle or from a fixed list, so no caller can add a series. */
class Counts {
  readonly #samples = new Map<string, Sample>();

  add(labels: Record<string, string>): void {
    const key = Object.values(labels).join(" ");
    const sample = this.#samples.get(key);
    if (sample) sample[1] += 1;
    else this.#samples.set(key, [labels, 1]);
  }

  samples(): Sample[] {
    return [...this.#samples.values()];
  }
}

/** What the gateway has done since the process started. */
export class Tally {
  total = 0;
  readonly requests = new Counts();
  readonly matches = new Counts();
  readonly uninspected = new Counts();

  count({ route, outcome, status, ruleIds, uninspected }: Exchange): void {
    this.total += 1;
    this.requests.add({ route: route ?? "", outcome, status: status ? `${Math.floor(status / 100)}xx` : "" });
    for (const rule of ruleIds) this.matches.add({ rule });
    if (uninspected) this.uninspected.add({ route: route ?? "", reason: uninspected });
  }
}
