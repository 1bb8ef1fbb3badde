import { MIB } from "../../shared/protocol/limits.ts";
import { median } from "../harness/rounds.ts";
import type { Kind, Sample } from "./samples.ts";

/** Heaps, caches and write-ahead logs take about this share of a 30-minute run to fill. */
const WARM_UP_SHARE = 1 / 3;
/** Of the samples after the warm-up, at each end. Their median hides the sawtooth of garbage collection. */
const WINDOW_SHARE = 1 / 4;

const ALLOWED_GROWTH: Record<Kind, (start: number) => number> = {
  memory: (start) => Math.max(8 * MIB, start * 0.1),
  descriptors: () => 8,
  file: (start) => Math.max(MIB / 4, start * 0.1),
};

/** What may grow, and why. Everything else must stay flat. */
const EXCUSES: [Kind, RegExp, string][] = [
  // Even the one that runs none of our code grows. The Worker's live heap is judged in their place.
  ["memory", /^wrangler\/workerd/, "workerd collects garbage late"],
  ["file", /^portal\/portal\.db$|^sqld\/dbs\/default\/data$/, "the portal's database"],
  ["file", /^sqld\/.*\/(wallog|snapshots\/|to_compact\/|tmp\/)/, "sqld's replication log"],
  ["file", /^[\w-]+\.log$/, "a process's output"],
];

export interface Trend {
  kind: Kind;
  name: string;
  afterWarmUp: number;
  atEnd: number;
  perHour: number;
  grows: boolean;
  excuse: string | undefined;
}

/** By least squares. */
function slope(xs: number[], ys: number[]): number {
  const meanX = xs.reduce((sum, x) => sum + x) / xs.length;
  const weighted = (values: number[]): number =>
    values.reduce((sum, value, index) => sum + value * ((xs[index] as number) - meanX), 0);
  return weighted(ys) / weighted(xs);
}

export function trendsOf(samples: Sample[]): Trend[] {
  const warm = samples.slice(Math.floor(samples.length * WARM_UP_SHARE));
  const window = Math.ceil(warm.length * WINDOW_SHARE);
  const hours = warm.map(({ minute }) => minute / 60);
  return (["memory", "descriptors", "file"] as const).flatMap((kind) =>
    [...new Set(warm.flatMap((sample) => Object.keys(sample[kind])))].sort().map((name) => {
      const values = warm.map((sample) => sample[kind][name] ?? 0);
      const [afterWarmUp, atEnd] = [median(values.slice(0, window)), median(values.slice(-window))];
      const grows = atEnd - afterWarmUp > ALLOWED_GROWTH[kind](afterWarmUp);
      const excuse = EXCUSES.find(([excused, pattern]) => excused === kind && pattern.test(name))?.[2];
      return { kind, name, afterWarmUp, atEnd, perHour: slope(hours, values), grows, excuse };
    }),
  );
}
