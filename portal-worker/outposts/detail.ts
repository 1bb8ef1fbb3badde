import { desc, eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { isoTime } from "../../shared/clock.ts";
import type { NodeState, OutpostDetail } from "../../shared/protocol/fleet.ts";
import { MAX_PAGE_BYTES, MAX_PEERS } from "../../shared/protocol/limits.ts";
import { isOlderVersion } from "../../shared/protocol/versions.ts";
import { reportFields } from "../heartbeats/history.ts";
import { type NodeRow, nodes } from "../heartbeats/table.ts";
import type { Services } from "../portal.ts";
import { readOutpostRow } from "./fleet.ts";
import { hasCurrentView, nodePresence } from "./status.ts";

/** Cluster views grow with the square of the cluster, so past the byte limit only the newest are sent. */
function withinByteLimit<Value>(column: SQLiteColumn): SQL<Value | null> {
  const runningBytes = sql`sum(octet_length(${column})) over (order by ${nodes.receivedAt} desc rows unbounded preceding)`;
  return sql`case when ${runningBytes} <= ${MAX_PAGE_BYTES / 2} then ${column} end`.mapWith(
    column,
  ) as SQL<Value>;
}

export async function readOutpostDetail(services: Services, id: string): Promise<OutpostDetail> {
  const { db, clock, config } = services;
  const row = await readOutpostRow(services, id);
  const nodeRows = await db
    .select({
      ...getTableColumns(nodes),
      problems: withinByteLimit<NodeRow["problems"]>(nodes.problems),
      endpoints: withinByteLimit<NodeRow["endpoints"]>(nodes.endpoints),
      cluster: withinByteLimit<NodeRow["cluster"]>(nodes.cluster),
    })
    .from(nodes)
    .where(eq(nodes.outpostId, id))
    .orderBy(desc(nodes.receivedAt))
    .limit(MAX_PEERS + 1);
  const states = nodeRows.map((node) =>
    nodeState(node, clock.wallMs(), config.latestVersion, row.policy_version),
  );
  return {
    ...row,
    nodes: states.sort((a, b) => a.node_id.localeCompare(b.node_id, "en", { numeric: true })),
  };
}

function nodeState(
  node: NodeRow,
  nowMs: number,
  latestVersion: string | undefined,
  policyVersion: string,
): NodeState {
  const view = hasCurrentView(node) ? node : undefined;
  return {
    ...reportFields(node),
    presence: nodePresence(node, nowMs),
    last_heartbeat_at: isoTime(node.receivedAt),
    update_available: isOlderVersion(node.version, latestVersion),
    policy_lagging: node.policyVersion !== policyVersion,
    cluster_status: view?.clusterStatus ?? null,
    open_breakers: view?.openBreakers ?? [],
    problems: view?.problems ?? [],
    endpoints: view?.endpoints ?? [],
    cluster: view?.cluster ?? null,
  };
}
