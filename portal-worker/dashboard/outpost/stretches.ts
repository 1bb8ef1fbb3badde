import { isoTime } from "../../../shared/clock.ts";
import type { HealthStatus } from "../../../shared/protocol/health.ts";
import type { Series, SeriesPoint } from "../../../shared/protocol/routes/series.ts";

export interface Stretch {
  fromMs: number;
  untilMs: number;
  status: HealthStatus | "silent";
}

export type Metric = Exclude<keyof SeriesPoint, "first_at" | "last_at" | "status">;

/** The time before an outpost existed must not look like an outage. */
export function sinceRegistration(series: Series, createdAt: string): Series {
  const registeredMs = Date.parse(createdAt) - series.step_seconds * 1000;
  const shortestMs = Date.parse(series.until) - series.silence_seconds * 1000;
  return { ...series, from: isoTime(Math.max(Date.parse(series.from), Math.min(registeredMs, shortestMs))) };
}

/** From a node's first heartbeat in the range to the range's end. A status holds until the next heartbeat. */
export function stretchesOf(points: SeriesPoint[], { until, silence_seconds }: Series): Stretch[] {
  const stretches: Stretch[] = [];
  const add = (stretch: Stretch): void => {
    const last = stretches.at(-1);
    if (last?.status === stretch.status) last.untilMs = stretch.untilMs;
    else stretches.push(stretch);
  };
  for (const [index, { first_at, last_at, status }] of points.entries()) {
    const [lastMs, nextMs] = [Date.parse(last_at), Date.parse(points[index + 1]?.first_at ?? until)];
    const silent = nextMs - lastMs > silence_seconds * 1000;
    add({ fromMs: Date.parse(first_at), untilMs: silent ? lastMs : Math.max(lastMs, nextMs), status });
    if (silent) add({ fromMs: lastMs, untilMs: nextMs, status: "silent" });
  }
  return stretches;
}

/** Times in seconds and values, as uPlot takes them. A null breaks the line where readings stopped. */
export function lineOf(points: SeriesPoint[], metric: Metric, series: Series): [number[], (number | null)[]] {
  const { step_seconds, silence_seconds } = series;
  const times: number[] = [];
  const values: (number | null)[] = [];
  let heardS: number | undefined;
  for (const point of points.filter((point) => point[metric] !== null)) {
    const firstS = Date.parse(point.first_at) / 1000;
    // Steps start together for all nodes, so that the cursor finds every node at one time.
    const stepS = firstS - (firstS % step_seconds);
    if (heardS !== undefined && firstS - heardS > silence_seconds) {
      times.push((times.at(-1) ?? 0) + 1);
      values.push(null);
    }
    times.push(Math.round(stepS));
    values.push(point[metric]);
    heardS = Date.parse(point.last_at) / 1000;
  }
  return [times, values];
}
