import { and, eq, exists, gt, gte, inArray, isNotNull, isNull, or, sql } from "drizzle-orm";
import { type Database, valueList } from "../../shared/database/database.ts";
import { auditConflicts } from "../audit/table.ts";
import { nodes } from "../heartbeats/table.ts";
import { orgs } from "../orgs/table.ts";
import { currentVersionOf } from "../policy/queries.ts";
import { isNotRetired } from "./status.ts";
import type { NodeFacts, OutpostFacts } from "./summary.ts";
import { outposts } from "./table.ts";

/** Keeps each response under sqld's limit however many nodes a page of outposts has. */
const NODES_PER_READ = 2000;

/** What `summarise` needs, in the order of `ids`. Outposts are read before their nodes, as `revision` requires. */
export async function readFacts(db: Database, ids: string[], nowMs: number): Promise<OutpostFacts[]> {
  if (ids.length === 0) return [];
  const openConflicts = db
    .select({ one: sql`1` })
    .from(auditConflicts)
    .where(and(eq(auditConflicts.outpostId, outposts.id), isNull(auditConflicts.clearedAt)));
  const rows = await db
    .select({
      outpost: outposts,
      orgName: orgs.name,
      orgArchived: isNotNull(orgs.archivedAt).mapWith(Boolean),
      policyVersion: currentVersionOf(outposts.orgId),
      logConflict: exists(openConflicts).mapWith(Boolean),
    })
    .from(outposts)
    .leftJoin(orgs, eq(orgs.id, outposts.orgId))
    .where(inArray(outposts.id, valueList(ids)));
  const rowOf = new Map(rows.map((row) => [row.outpost.id, row]));
  const nodesOf = await readNodeFacts(db, ids, nowMs);
  return ids.flatMap((id) => {
    const row = rowOf.get(id);
    if (!row) return [];
    const { outpost } = row;
    const ownNodes = nodesOf.get(id) ?? [];
    // The outpost's own time may still wait to be posted.
    for (const { receivedAt } of ownNodes)
      outpost.lastHeartbeatAt = Math.max(outpost.lastHeartbeatAt ?? 0, receivedAt);
    return [{ ...row, orgName: row.orgName ?? "", nodes: ownNodes }];
  });
}

async function readNodeFacts(db: Database, ids: string[], nowMs: number): Promise<Map<string, NodeFacts[]>> {
  const { outpostId, nodeId, receivedAt, cloudReceivedAt, retiredBy, status, clusterStatus } = nodes;
  const { trouble, version, dlpTiersActive, certExpiry, backlog, policyVersion, overdue } = nodes;
  const nodesOf = new Map<string, NodeFacts[]>(ids.map((id) => [id, []]));
  for (let offset = 0; ; offset += NODES_PER_READ) {
    const rows = await db
      .select({
        ...{ outpostId, nodeId, receivedAt, cloudReceivedAt, retiredBy, status, clusterStatus },
        ...{ trouble, version, dlpTiersActive, certExpiry, backlog, policyVersion, overdue },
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
