import { count, isNotNull, isNull, lte, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import { SECOND_MS } from "../../shared/clock.ts";
import { INDICATORS } from "../../shared/protocol/fleet.ts";
import { MAX_COUNTED_ITEMS } from "../../shared/protocol/limits.ts";
import { readFleetCounts } from "../outposts/counts.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { graceUntil } from "./grace.ts";
import { deliveries, sweeps, webhooks } from "./table.ts";

export const METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** Written by hand, since prom-client needs Node. Every figure is the database's, so any replica gives the same. */
export async function readMetrics(services: Services): Promise<string> {
  const { db, clock } = services;
  const counts = await readFleetCounts(services);
  const nowMs = clock.wallMs();
  const counted = (table: SQLiteTable, filter?: SQL) =>
    db
      .select({ rows: count() })
      .from(db.select({ one: sql`1` }).from(table).where(filter).limit(MAX_COUNTED_ITEMS).as("matches"));
  const [[lastSweep], [targets], [waiting], [dead], [unreviewed]] = await db.batch([
    db.select().from(sweeps),
    counted(webhooks),
    counted(deliveries, isNull(deliveries.failedAt)),
    counted(deliveries, isNotNull(deliveries.failedAt)),
    counted(outposts, lte(outposts.reviewAt, nowMs)),
  ]);
  const byColour = Object.fromEntries(
    INDICATORS.map((colour) => [`{indicator="${colour}"}`, counts[colour]]),
  );
  const graceMs = Math.max(0, graceUntil(lastSweep, nowMs) - nowMs);
  return [
    gauge("outposts", "Registered outposts, by colour.", byColour),
    gauge("deregistered_outposts", "Outposts that have been deregistered.", counts.deregistered),
    gauge(
      "unreviewed_outposts",
      "Outposts whose stored colour and alerts wait for a review.",
      unreviewed?.rows,
    ),
    gauge("webhooks", "Targets for alerts.", targets?.rows),
    gauge("waiting_deliveries", "Alerts that a target has yet to take.", waiting?.rows),
    gauge("dead_letters", "Alerts that were given up.", dead?.rows),
    gauge(
      "last_sweep_timestamp_seconds",
      "When a sweep last ran; 0 if none has.",
      (lastSweep?.lastAt ?? 0) / SECOND_MS,
    ),
    gauge(
      "grace_remaining_seconds",
      "How long alerts about silence still wait after the portal's outage.",
      graceMs / SECOND_MS,
    ),
  ].join("");
}

function gauge(suffix: string, help: string, value: number | Record<string, number> = 0): string {
  const name = `outpost_portal_${suffix}`;
  const samples = Object.entries(typeof value === "number" ? { "": value } : value);
  const lines = samples.map(([labels, sample]) => `${name}${labels} ${sample}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} gauge\n${lines.join("")}`;
}
