import { and, desc, eq } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { HeartbeatRecord } from "../../shared/protocol/fleet.ts";
import { toPage } from "../paging.ts";
import { heartbeats, type NodeRow, type ReportColumn } from "./table.ts";

export function reportFields(
  row: Pick<NodeRow, ReportColumn>,
): Omit<HeartbeatRecord, "received_at" | "channel"> {
  return {
    node_id: row.nodeId,
    status: row.status ?? "healthy",
    cluster_status: row.clusterStatus,
    version: row.version,
    uptime_seconds: row.uptimeSeconds,
    policy_version: row.policyVersion,
    last_sync_at: row.lastSyncAt,
    dlp_model_version: row.dlpModelVersion,
    tier3_active: row.tier3Active,
    pending_audit_events: row.pendingAuditEvents,
    dlp_tiers_active: row.dlpTiersActive,
    cert_expiry: row.certExpiry,
    resource_usage: row.resourceUsage,
    audit_queue: row.auditQueue,
  };
}

export async function readHistory(
  db: Database,
  outpostId: string,
  query: PageQuery & { node_id?: string },
): Promise<Page<HeartbeatRecord>> {
  const filter = and(
    eq(heartbeats.outpostId, outpostId),
    query.node_id === undefined ? undefined : eq(heartbeats.nodeId, query.node_id),
  );
  const rows = await db
    .select()
    .from(heartbeats)
    .where(filter)
    .orderBy(desc(heartbeats.id))
    .limit(query.limit)
    .offset(query.offset);
  const items = rows.map((row) => ({
    received_at: isoTime(row.receivedAt),
    channel: row.channel,
    ...reportFields(row),
  }));
  return toPage(db, items, query, heartbeats, filter);
}
