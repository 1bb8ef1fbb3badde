import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { count, nodeId, word } from "../fields.ts";
import { time } from "../fleet.ts";
import { healthStatus } from "../health.ts";
import { ADMIN_OUTPOST_PATH, adminOutpostParams, NO_SUCH_OUTPOST } from "./paths.ts";

export const SERIES_RANGES = ["1h", "6h", "24h"] as const;
export const MAX_SERIES_NODES = 8;

const reading = z.number().nullable();

/** One step's heartbeats. Each value is the worst among them, so that a spike is not averaged away. */
const point = z.object({
  first_at: time,
  last_at: time,
  status: healthStatus,
  cpu_percent: reading,
  memory_percent: reading,
  disk_percent: reading,
  queue_depth: reading,
});
export type SeriesPoint = z.output<typeof point>;

export const getSeries = defineRoute({
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/series`,
  summary: `Recent heartbeats in steps of time, for one node or the first ${MAX_SERIES_NODES} by name`,
  access: "admin",
  params: adminOutpostParams,
  query: z.object({ range: word(SERIES_RANGES).default("1h"), node_id: nodeId.optional() }),
  reply: z.object({
    from: time,
    until: time,
    truncated: z
      .boolean()
      .meta({ description: "There were too many heartbeats, so `from` is later than asked" }),
    step_seconds: count,
    silence_seconds: count.meta({ description: "A longer pause between heartbeats is a silence" }),
    nodes: z.array(z.object({ node_id: z.string(), points: z.array(point) })),
  }),
  errors: NO_SUCH_OUTPOST,
});
export type Series = z.output<typeof getSeries.reply>;
