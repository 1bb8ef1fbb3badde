import { MAX_INTAKE_EVENTS } from "../../shared/protocol/limits.ts";
import { Lab } from "../harness/lab.ts";
import { enrol, intakeRequests, startNode } from "../harness/node.ts";
import { startNodeHost } from "../harness/portal.ts";
import { probeDuring } from "../harness/probe.ts";
import type { Benchmark, Comparison } from "../harness/report.ts";
import { inRounds, percentile } from "../harness/rounds.ts";
import { CONNECTIONS, load, type Request } from "../harness/wrk.ts";

const PROBE_TIMEOUT_MS = 1000;
/** As many of the largest requests as may wait for the disk at once. */
const LARGEST_AT_ONCE = 2;

function latenciesUnder(requests: Request[], connections: number, seconds: number): Promise<number[]> {
  return Lab.run(async (lab) => {
    const node = await startNode(lab, await enrol(await startNodeHost(lab)));
    const latenciesMs = await probeDuring(node.urls.peer, async () => {
      const { errors } = await load(lab, node.urls.workload, requests, seconds, connections);
      if (errors > 0) throw new Error(`${errors} requests failed.`);
    });
    if ((await node.totals()).delivered === 0) throw new Error("The node was not draining.");
    return latenciesMs;
  });
}

export const health: Benchmark = async (plan) => {
  const [request] = intakeRequests(1) as [Request];
  const largest = { ...request, body: `{"text":"${"x".repeat(70)}"}\n`.repeat(MAX_INTAKE_EVENTS) };
  const { usual, worst } = await inRounds(plan, {
    usual: () => latenciesUnder(intakeRequests(100), CONNECTIONS, plan.seconds),
    worst: () => latenciesUnder([largest], LARGEST_AT_ONCE, plan.seconds),
  });
  const row = (work: string, rounds: number[][], share: number): Comparison => ({
    work,
    unit: "ms",
    ours: rounds.map((latenciesMs) => percentile(latenciesMs, share)),
    beside: "A probe's timeout",
    theirs: [PROBE_TIMEOUT_MS],
    target: { atMost: 1 },
  });
  return [
    row("/health p99, accepting batches and draining", usual, 0.99),
    row("/health slowest, the same", usual, 1),
    row("/health slowest, requests of 200,000 events", worst, 1),
  ];
};
