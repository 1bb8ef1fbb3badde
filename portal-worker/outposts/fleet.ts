import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Page } from "../../shared/protocol/fields.ts";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";
import type { FleetQuery } from "../../shared/protocol/routes/outposts.ts";
import { catchUp } from "../alerts/review.ts";
import { nameKey } from "../name-key.ts";
import { toPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { readStoredCounts } from "./counts.ts";
import { readFacts } from "./facts.ts";
import { outpostNotFound } from "./lookup.ts";
import { hasStatus } from "./status.ts";
import { summarise } from "./summary.ts";
import { outposts, RANKS } from "./table.ts";

export async function readFleet(services: Services, query: FleetQuery): Promise<Page<OutpostRow>> {
  const { db, clock } = services;
  const { org_id, status, indicator, name, q, limit, offset } = query;
  await catchUp(services);
  const nowMs = clock.wallMs();
  const ranks = ranksAsked(query);
  if (ranks.length === 0) return { items: [], total: 0, limit, offset };
  const filter = and(
    org_id ? eq(outposts.orgId, org_id) : undefined,
    status ? hasStatus(status, nowMs) : undefined,
    name ? eq(outposts.nameKey, nameKey(name)) : undefined,
    q ? sql`instr(${outposts.searchText}, ${nameKey(q)}) > 0` : undefined,
  );
  const found = await db.all<{ id: string }>(
    sql`${orderedIds(query, ranks, filter)} limit ${limit} offset ${offset}`,
  );
  const items = await readRows(
    services,
    found.map((row) => row.id),
    nowMs,
  );
  if (name || q || (status && status !== "deregistered")) {
    return toPage(db, items, query, outposts, and(inArray(outposts.rank, ranks), filter));
  }
  const counts = await readStoredCounts(db, org_id);
  return { items, total: counts[status ?? indicator ?? "total"], limit, offset };
}

export async function readOutpostRow(services: Services, id: string): Promise<OutpostRow> {
  const [row] = await readRows(services, [id], services.clock.wallMs());
  if (!row) throw outpostNotFound(id);
  return row;
}

function ranksAsked({ indicator, status }: FleetQuery): number[] {
  const ranks = indicator
    ? [RANKS[indicator], ...(indicator === "green" ? [RANKS.warned] : [])]
    : Object.values(RANKS);
  return ranks.filter((rank) => !status || (rank === RANKS.deregistered) === (status === "deregistered"));
}

function orderedIds({ order, name }: FleetQuery, ranks: number[], filter: SQL | undefined): SQL {
  const select = (ofRanks: number[]): SQL =>
    sql`select id, last_heartbeat_at from ${outposts} where ${and(inArray(outposts.rank, ofRanks), filter)}`;
  // By name within a colour, so that rows keep their place while heartbeats arrive.
  if (order === "trouble") return sql`${select(ranks)} order by rank, name_key, id`;
  // The plus keeps SQLite on the index of names.
  if (name) return sql`${select(ranks)} order by +last_heartbeat_at desc, id desc`;
  // SQLite merges the ranks' index ranges, and stops at the end of the page.
  const ranges = sql.join(
    ranks.map((rank) => select([rank])),
    sql` union all `,
  );
  return sql`${ranges} order by last_heartbeat_at desc, id desc`;
}

async function readRows({ db, config }: Services, ids: string[], nowMs: number): Promise<OutpostRow[]> {
  return (await readFacts(db, ids, nowMs)).map((facts) => summarise(facts, nowMs, config.latestVersion));
}
