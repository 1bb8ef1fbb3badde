import { and, gte, isNotNull, isNull, lt, type SQL } from "drizzle-orm";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import type { NodeState, OutpostStatus } from "../../shared/protocol/fleet.ts";
import { type NodeRow, nodes } from "../heartbeats/table.ts";
import { type Outpost, outposts } from "./table.ts";

/** The trigger `nodes_changed` repeats it, for `hasCurrentView`. */
export const STALE_AFTER_MS = 5 * MINUTE_MS;
export const OFFLINE_AFTER_MS = 30 * MINUTE_MS;
export const RETIRED_AFTER_MS = DAY_MS;

/** Worked out when read, from the portal's clock: a node's own cannot be trusted. */
export function outpostStatus(
  { deregisteredAt, lastHeartbeatAt }: Pick<Outpost, "deregisteredAt" | "lastHeartbeatAt">,
  nowMs: number,
): OutpostStatus {
  if (deregisteredAt !== null) return "deregistered";
  if (lastHeartbeatAt === null) return "pending";
  if (nowMs - lastHeartbeatAt <= STALE_AFTER_MS) return "healthy";
  return nowMs - lastHeartbeatAt <= OFFLINE_AFTER_MS ? "stale" : "offline";
}

/** `outpostStatus` as a range over an index. */
export function hasStatus(status: OutpostStatus, nowMs: number): SQL | undefined {
  const seen = outposts.lastHeartbeatAt;
  const live = isNull(outposts.deregisteredAt);
  return {
    deregistered: isNotNull(outposts.deregisteredAt),
    pending: and(live, isNull(seen)),
    healthy: and(live, gte(seen, nowMs - STALE_AFTER_MS)),
    stale: and(live, lt(seen, nowMs - STALE_AFTER_MS), gte(seen, nowMs - OFFLINE_AFTER_MS)),
    offline: and(live, lt(seen, nowMs - OFFLINE_AFTER_MS)),
  }[status];
}

export function nodePresence(
  node: Pick<NodeRow, "receivedAt" | "retiredBy">,
  nowMs: number,
): NodeState["presence"] {
  const silenceMs = nowMs - node.receivedAt;
  if (node.retiredBy !== null || silenceMs > RETIRED_AFTER_MS) return "retired";
  return silenceMs > STALE_AFTER_MS ? "silent" : "reporting";
}

/** `nodePresence` as a condition. */
export function isNotRetired(nowMs: number): SQL | undefined {
  return and(isNull(nodes.retiredBy), gte(nodes.receivedAt, nowMs - RETIRED_AFTER_MS));
}

/** A node that goes on with platform heartbeats alone leaves its last cluster view behind, and that must lapse. */
export function hasCurrentView(node: Pick<NodeRow, "receivedAt" | "cloudReceivedAt">): boolean {
  return node.cloudReceivedAt !== null && node.receivedAt - node.cloudReceivedAt <= STALE_AFTER_MS;
}

/** The end of the maintenance window, while it is open. */
export function silencedUntil(
  { silenceStartsAt, silenceEndsAt }: Pick<Outpost, "silenceStartsAt" | "silenceEndsAt">,
  nowMs: number,
): number | null {
  if (silenceStartsAt === null || silenceEndsAt === null) return null;
  return silenceStartsAt <= nowMs && nowMs < silenceEndsAt ? silenceEndsAt : null;
}
