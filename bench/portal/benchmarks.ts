import type { Benchmark } from "../harness/report.ts";
import { drain } from "./drain.ts";
import { fleetReads } from "./fleet.ts";
import { nodeHostHeartbeats, workerHeartbeats } from "./heartbeats.ts";

export const PORTAL_BENCHMARKS: Record<string, Benchmark> = {
  worker: workerHeartbeats,
  "node-host": nodeHostHeartbeats,
  fleet: fleetReads,
  drain,
};
