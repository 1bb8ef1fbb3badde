import { sql } from "drizzle-orm";
import { isoTime, MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import type { Parsed } from "../../shared/http/route.ts";
import {
  type getSeries,
  MAX_SERIES_NODES,
  type Series,
  type SeriesPoint,
} from "../../shared/protocol/routes/series.ts";
import { heartbeats } from "../heartbeats/table.ts";
import { STALE_AFTER_MS } from "../outposts/status.ts";
import type { Services } from "../portal.ts";

/** A day of some twenty nodes at the default intervals. */
const MAX_HEARTBEATS_READ = 50_000;

/** No step is longer than a silence, so none can hide one. */
const RANGES = {
  "1h": { spanMs: 60 * MINUTE_MS, stepMs: MINUTE_MS },
  "6h": { spanMs: 360 * MINUTE_MS, stepMs: 2 * MINUTE_MS },
  "24h": { spanMs: 1440 * MINUTE_MS, stepMs: STALE_AFTER_MS },
};

type Step = Omit<SeriesPoint, "first_at" | "last_at"> & {
  node_id: string;
  first_ms: number;
  last_ms: number;
};

export async function readSeries(
  { db, clock }: Services,
  outpostId: string,
  { range, node_id }: Parsed<typeof getSeries.query>,
  maxHeartbeats = MAX_HEARTBEATS_READ,
): Promise<Series> {
  const { spanMs, stepMs } = RANGES[range];
  const untilMs = clock.wallMs();
  const askedMs = untilMs - spanMs;
  // History is indexed by id alone. Walking back to the first record outside the range reads only the range.
  const [edge] = await db.all<{ id: number; received_at: number }>(sql`select id, received_at from (
      select id, received_at from ${heartbeats} where outpost_id = ${outpostId} order by id desc limit ${maxHeartbeats})
      where received_at < ${askedMs} limit 1`);
  const [cut] = edge
    ? []
    : await db.all<{ id: number; received_at: number }>(sql`select id, received_at from ${heartbeats}
        where outpost_id = ${outpostId} order by id desc limit 1 offset ${maxHeartbeats}`);
  const fromMs = Math.max(askedMs, cut?.received_at ?? 0);
  const inRange = sql`outpost_id = ${outpostId} and id > ${(edge ?? cut)?.id ?? 0} and received_at >= ${fromMs}`;
  const chosen =
    node_id ??
    sql`select distinct node_id from ${heartbeats} where ${inRange} order by node_id limit ${MAX_SERIES_NODES}`;
  // A platform record only repeats the readings of the last enhanced heartbeat.
  const highest = (column: string, field: string) =>
    sql.raw(`max(case channel when 'cloud' then ${column} ->> '${field}' end)`);
  const steps =
    await db.all<Step>(sql`select node_id, min(received_at) as first_ms, max(received_at) as last_ms,
      case when max(status = 'unhealthy') then 'unhealthy' when max(status = 'degraded') then 'degraded'
        else 'healthy' end as status,
      ${highest("resource_usage", "cpu_percent")} as cpu_percent,
      ${highest("resource_usage", "memory_percent")} as memory_percent,
      ${highest("resource_usage", "disk_percent")} as disk_percent,
      nullif(${highest("audit_queue", "depth")}, -1) as queue_depth
    from ${heartbeats} where ${inRange} and node_id in (${chosen})
    group by node_id, cast(received_at / ${stepMs} as integer) order by node_id, first_ms`);

  const pointsOf = new Map<string, SeriesPoint[]>();
  for (const { node_id, first_ms, last_ms, ...values } of steps) {
    const points = pointsOf.get(node_id) ?? [];
    points.push({ first_at: isoTime(first_ms), last_at: isoTime(last_ms), ...values });
    pointsOf.set(node_id, points);
  }
  return {
    from: isoTime(fromMs),
    until: isoTime(untilMs),
    truncated: fromMs > askedMs,
    step_seconds: stepMs / SECOND_MS,
    silence_seconds: STALE_AFTER_MS / SECOND_MS,
    nodes: [...pointsOf].map(([node_id, points]) => ({ node_id, points })),
  };
}
