import { and, count, eq, isNull, sql } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import type { Parsed } from "../../shared/http/route.ts";
import type { PageQuery } from "../../shared/protocol/fields.ts";
import type { getPolicyRollout } from "../../shared/protocol/routes/policy.ts";
import { nodes } from "../heartbeats/table.ts";
import { isNotRetired } from "../outposts/status.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { readHead } from "./queries.ts";

/** Reads one row for each of the organisation's nodes. */
export async function readRollout(
  { db, clock }: Services,
  orgId: string,
  { limit, offset }: PageQuery,
): Promise<Parsed<typeof getPolicyRollout.reply>> {
  const { version } = await readHead(db, orgId);
  const counted = and(
    eq(outposts.orgId, orgId),
    isNull(outposts.deregisteredAt),
    isNotRetired(clock.wallMs()),
  );
  const lags = sql`${nodes.policyVersion} is not ${version}`;
  const ownNodes = eq(nodes.outpostId, outposts.id);
  const [[totals], rows] = await db.batch([
    db
      .select({ all: count(), lagging: sql<number>`total(${lags})` })
      .from(outposts)
      .innerJoin(nodes, ownNodes)
      .where(counted),
    db
      .select({
        outpost_id: outposts.id,
        outpost_name: outposts.name,
        node_id: nodes.nodeId,
        policy_version: nodes.policyVersion,
        receivedAt: nodes.receivedAt,
      })
      .from(outposts)
      .innerJoin(nodes, ownNodes)
      .where(and(counted, lags))
      .orderBy(outposts.nameKey, nodes.nodeId)
      .limit(limit)
      .offset(offset),
  ]);
  const { all = 0, lagging = 0 } = totals ?? {};
  const items = rows.map(({ receivedAt, ...node }) => ({ ...node, last_heartbeat_at: isoTime(receivedAt) }));
  return {
    version,
    nodes: all,
    up_to_date: all - lagging,
    lagging: { items, total: lagging, limit, offset },
  };
}
