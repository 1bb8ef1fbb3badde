import { and, desc, eq, exists, gt, gte, inArray, isNull, or, type SQL, sql } from "drizzle-orm";
import { type Database, valueList } from "../../shared/database/database.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";
import type { FleetQuery } from "../../shared/protocol/routes/outposts.ts";
import { auditConflicts } from "../audit/table.ts";
import { nodes } from "../heartbeats/table.ts";
import { nameKey } from "../name-key.ts";
import { orgs } from "../orgs/table.ts";
import { toPage } from "../paging.ts";
import { currentVersionOf } from "../policy/queries.ts";
import type { Services } from "../portal.ts";
import { outpostNotFound } from "./lookup.ts";
import { hasStatus, isNotRetired } from "./status.ts";
import { type NodeFacts, summarise } from "./summary.ts";
import { outposts } from "./table.ts";

/** Keeps each response under sqld's limit however many nodes a page of outposts has. */
const NODES_PER_READ = 2000;

export async function readFleet(services: Services, query: FleetQuery): Promise<Page<OutpostRow>> {
  const nowMs = services.clock.wallMs();
  const filter = and(
    query.org_id ? eq(outposts.orgId, query.org_id) : undefined,
    query.status ? hasStatus(query.status, nowMs) : undefined,
    query.name ? eq(outposts.nameKey, nameKey(query.name)) : undefined,
    query.q ? sql`instr(${outposts.searchText}, ${nameKey(query.q)}) > 0` : undefined,
  );
  return toPage(services.db, await readRows(services, filter, query, nowMs), query, outposts, filter);
}

export async function readOutpostRow(services: Services, id: string): Promise<OutpostRow> {
  const [row] = await readRows(
    services,
    eq(outposts.id, id),
    { limit: 1, offset: 0 },
    services.clock.wallMs(),
  );
  if (!row) throw outpostNotFound(id);
  return row;
}

async function readRows(
  { db, config }: Services,
  filter: SQL | undefined,
  { limit, offset }: PageQuery,
  nowMs: number,
): Promise<OutpostRow[]> {
  const openConflicts = db
    .select({ one: sql`1` })
    .from(auditConflicts)
    .where(and(eq(auditConflicts.outpostId, outposts.id), isNull(auditConflicts.clearedAt)));
  const rows = await db
    .select({
      outpost: outposts,
      orgName: orgs.name,
      policyVersion: currentVersionOf(outposts.orgId),
      logConflict: exists(openConflicts).mapWith(Boolean),
    })
    .from(outposts)
    .leftJoin(orgs, eq(orgs.id, outposts.orgId))
    .where(filter)
    .orderBy(desc(outposts.lastHeartbeatAt), desc(outposts.id))
    .limit(limit)
    .offset(offset);
  const nodesOf = await readNodeFacts(
    db,
    rows.map((row) => row.outpost.id),
    nowMs,
  );
  return rows.map((row) =>
    summarise(
      { ...row, orgName: row.orgName ?? "", nodes: nodesOf.get(row.outpost.id) ?? [] },
      nowMs,
      config.latestVersion,
    ),
  );
}

async function readNodeFacts(db: Database, ids: string[], nowMs: number): Promise<Map<string, NodeFacts[]>> {
  const { outpostId, nodeId, receivedAt, cloudReceivedAt, retiredBy, status, clusterStatus } = nodes;
  const { trouble, version, dlpTiersActive, certExpiry, backlog, policyVersion } = nodes;
  const nodesOf = new Map<string, NodeFacts[]>(ids.map((id) => [id, []]));
  for (let offset = 0; ids.length > 0; offset += NODES_PER_READ) {
    const rows = await db
      .select({
        ...{ outpostId, nodeId, receivedAt, cloudReceivedAt, retiredBy, status, clusterStatus },
        ...{ trouble, version, dlpTiersActive, certExpiry, backlog, policyVersion },
      })
      .from(nodes)
      .innerJoin(outposts, eq(outposts.id, outpostId))
      .where(
        and(
          inArray(outpostId, valueList(ids)),
          or(isNotRetired(nowMs), gte(receivedAt, outposts.lastHeartbeatAt), gt(backlog, 0)),
        ),
      )
      .orderBy(outpostId, nodeId)
      .limit(NODES_PER_READ)
      .offset(offset);
    for (const row of rows) nodesOf.get(row.outpostId)?.push(row);
    if (rows.length < NODES_PER_READ) break;
  }
  return nodesOf;
}
