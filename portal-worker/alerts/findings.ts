import { durationText } from "../../shared/duration-text.ts";
import { plural } from "../../shared/printable.ts";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";
import { CERT_WARNING_MS } from "../../shared/protocol/fleet.ts";
import type { PortalConfig } from "../config.ts";
import { nodePresence } from "../outposts/status.ts";
import { BACKLOG_WARNING_EVENTS, type OutpostFacts, summarise } from "../outposts/summary.ts";
import type { Finding, Topic } from "./transitions.ts";

/** Restarts put a cluster's alert off by at most this many settle times, so that a crash loop still alerts. */
const MAX_SETTLE_TIMES = 5;

export interface Moment {
  config: PortalConfig;
  nowMs: number;
  /** Until then, silence may be the portal's own fault. */
  graceUntilMs: number;
}

const trouble = (type: string, text: string): Finding => ({ type, text, trouble: true });
const recovery = (type: string, text: string): Finding => ({ type, text, trouble: false });

export function findings(
  facts: OutpostFacts,
  row: OutpostRow,
  moment: Moment,
): Record<Topic, Finding | undefined> {
  const live = row.status !== "deregistered";
  const lasting = (finding: Finding | undefined): Finding | undefined =>
    finding && { ...finding, settlesAt: (sinceMs) => sinceMs + moment.config.alertSettleMs };
  return {
    presence: presence(row, moment),
    cluster: cluster(facts, row, moment),
    backlog: live ? lasting(backlog(row)) : undefined,
    certificate: live ? lasting(certificate(row, moment)) : undefined,
    // The log outlives its outpost, and so does the need to trust it.
    log: row.audit_log_conflict
      ? trouble("audit.mismatch", "The audit log contradicts a signed checkpoint")
      : recovery("audit.mismatch_cleared", "An admin cleared the audit log's conflicts"),
  };
}

function presence(
  { status, last_heartbeat_at }: OutpostRow,
  { nowMs, graceUntilMs }: Moment,
): Finding | undefined {
  if (status === "healthy") return recovery("outpost.recovered", "Recovered: heartbeats are arriving again");
  if (status === "deregistered" || last_heartbeat_at === null || nowMs < graceUntilMs) return undefined;
  const silence = `no heartbeat for ${durationText(nowMs - Date.parse(last_heartbeat_at))}`;
  return status === "stale"
    ? trouble("outpost.stale", `Stale: ${silence}`)
    : trouble("outpost.offline", `Offline: ${silence}`);
}

function cluster(
  facts: OutpostFacts,
  row: OutpostRow,
  { config, nowMs, graceUntilMs }: Moment,
): Finding | undefined {
  // A silent outpost has an alert of its own, and nobody knows how its cluster is.
  if (row.status !== "healthy") return undefined;
  const settleMs = config.alertSettleMs;
  if (row.cluster_status === "healthy") {
    const finding = recovery("cluster.recovered", "Cluster recovered: every node is healthy");
    return { ...finding, settlesAt: (sinceMs) => sinceMs + settleMs };
  }
  if (nowMs < graceUntilMs) {
    const heard = facts.nodes.filter((node) => nodePresence(node, nowMs) !== "silent");
    if (summarise({ ...facts, nodes: heard }, nowMs, undefined).cluster_status === "healthy")
      return undefined;
  }
  const restartedAt = facts.outpost.restartedAt ?? 0;
  return {
    ...trouble(`cluster.${row.cluster_status}`, `Cluster ${row.cluster_status}: ${row.reasons.join("; ")}`),
    settlesAt: (sinceMs) =>
      Math.min(Math.max(sinceMs, restartedAt) + settleMs, sinceMs + MAX_SETTLE_TIMES * settleMs),
  };
}

function backlog({ audit_queue_depth: depth }: OutpostRow): Finding {
  return depth > BACKLOG_WARNING_EVENTS
    ? trouble("audit.backlog", `Audit backlog of ${plural(depth, "event")}`)
    : recovery("audit.backlog_cleared", `Audit backlog is down to ${plural(depth, "event")}`);
}

/** A node renews with a third of the lifetime left. It gets a thirtieth of that, a day by default, to succeed. */
export function certificateAlertMs({ certificates }: PortalConfig): number {
  return Math.round((Math.min(CERT_WARNING_MS, certificates.lifetimeMs / 3) * 29) / 30);
}

function certificate({ cert_expiry }: OutpostRow, { config, nowMs }: Moment): Finding | undefined {
  if (cert_expiry === null) return undefined;
  const leftMs = Date.parse(cert_expiry) - nowMs;
  if (leftMs <= 0) return trouble("certificate.expired", "A node's certificate has expired");
  return leftMs <= certificateAlertMs(config)
    ? trouble("certificate.expiring", `A node's certificate expires in ${durationText(leftMs)}`)
    : recovery("certificate.recovered", `Every certificate is now valid for ${durationText(leftMs)} or more`);
}
