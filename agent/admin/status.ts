import { isoTimeOrNull } from "../../shared/clock.ts";
import type { Unparsed } from "../../shared/http/route.ts";
import type { getAdminStatus } from "../../shared/protocol/routes/node-health.ts";
import { VERSION } from "../../shared/version.ts";
import { healthOf, worstCheck } from "../health/health.ts";
import type { NodeParts } from "../node-parts.ts";

/** An open platform breaker is a warning here, though it leaves the node itself healthy. */
export function adminStatus(node: NodeParts): Unparsed<typeof getAdminStatus.reply> {
  const { breakers, heartbeats, policy, gateway } = node;
  const ownChecks = node.health.checks();
  const checks = [...breakers.checks(), ...ownChecks];
  return {
    status: worstCheck(checks),
    degradation_mode: breakers.degraded,
    degraded_since: breakers.degradedSince,
    checks,
    node_id: node.config.nodeId,
    node_status: healthOf(ownChecks),
    version: VERSION,
    breakers: Object.fromEntries(
      [...breakers.byName].map(([name, { state, attempts }]) => [name, { state, ...attempts.summary() }]),
    ),
    heartbeats: Object.fromEntries(
      [...heartbeats.attempts].map(([channel, attempts]) => [channel, attempts.summary()]),
    ),
    cluster: node.cluster.view(),
    policy: policy ? { version: policy.active?.version ?? null, last_sync_at: policy.syncedAt } : null,
    endpoints: gateway.routes.endpoints(),
    gateway: {
      requests: gateway.tally.total,
      active_requests: gateway.underWay.size,
      audit_gaps: gateway.recorder.gaps,
      last_audit_gap_at: gateway.recorder.lastGapAt,
      held_events: gateway.recorder.held.size,
    },
    cert_expiry: isoTimeOrNull(node.certificates.identity.get().value?.validToMs),
  };
}
