import type { Benchmark } from "../harness/report.ts";

export const PORTAL_BENCHMARKS: Record<string, Benchmark> = {};
