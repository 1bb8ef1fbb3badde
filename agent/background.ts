import { SECOND_MS } from "../shared/clock.ts";
import { type Loop, type Pass, startLoop } from "../shared/loop.ts";
import type { NodeParts } from "./node-parts.ts";

/** Starts everything that runs on a timer, and answers with the function that stops it. */
export function startBackground(node: NodeParts): () => Promise<void> {
  const { runtime, queue, sender, cluster, heartbeats, health } = node;
  const loops: Loop[] = [];
  const run = (pass: Pass): Loop => {
    const loop = startLoop(runtime.clock, runtime.log, pass);
    loops.push(loop);
    return loop;
  };

  run(queue.upkeep);
  if (sender) queue.onQueued = run(sender.pass).wake;
  // Reading the checks is what dates and logs a problem, so it must not wait for a probe.
  run(async () => {
    health.checks();
    return SECOND_MS;
  });
  cluster.start();
  heartbeats.start();

  return async () => {
    await Promise.all([cluster.stop(), ...loops.map((loop) => loop.stop())]);
    await heartbeats.stop();
  };
}
