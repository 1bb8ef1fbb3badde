import { SECOND_MS } from "../shared/clock.ts";
import { withDeadline } from "../shared/deadline.ts";
import { type Loop, type Pass, startLoop } from "../shared/loop.ts";
import type { NodeParts } from "./node-parts.ts";

const WARM_UP_MS = 2 * SECOND_MS;

/** Everything that runs on a timer. */
export class Background {
  readonly #node: NodeParts;
  readonly #loops: Loop[] = [];
  #announced = false;

  constructor(node: NodeParts) {
    this.#node = node;
  }

  /** Gives what health depends on a moment for its first pass, so that a sound node is not first seen as unhealthy. */
  async warmUp(): Promise<void> {
    const { runtime, policy, dlpService, geoIp } = this.#node;
    const firstPass = (pass: Pass | undefined): Promise<void> =>
      new Promise((resolve) => (pass ? this.#run((signal) => pass(signal).finally(resolve)) : resolve()));
    const policyPass = firstPass(policy?.pass);
    const awaited = [
      policy?.active ? undefined : policyPass,
      firstPass(dlpService?.pass),
      firstPass(geoIp?.pass),
    ];
    // Past the deadline the node starts all the same, and its checks say what it is waiting for.
    await withDeadline(runtime.clock, WARM_UP_MS, () => Promise.all(awaited)).catch(() => undefined);
  }

  /** Call it once the listeners are open: from here on, peers and the portal hear of this node. */
  start(): void {
    const { queue, sender, renewal, cluster, heartbeats, health, gateway } = this.#node;
    this.#run(queue.upkeep);
    if (sender) queue.onQueued = this.#run(sender.pass).wake;
    this.#run(gateway.upkeep);
    if (renewal) this.#run(renewal.pass);
    // Reading the checks is what dates and logs a problem, so it must not wait for a probe.
    this.#run(async () => {
      health.checks();
      return SECOND_MS;
    });
    cluster.start();
    heartbeats.start();
    this.#announced = true;
  }

  async stop(): Promise<void> {
    const { cluster, heartbeats } = this.#node;
    await Promise.all([cluster.stop(), ...this.#loops.map((loop) => loop.stop())]);
    // A node that failed to start must not retire a namesake that is running.
    if (this.#announced) await heartbeats.stop();
  }

  #run(pass: Pass): Loop {
    const { clock, log } = this.#node.runtime;
    const loop = startLoop(clock, log, pass);
    this.#loops.push(loop);
    return loop;
  }
}
