import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { breakerState, clusterHealth } from "../cluster-health.ts";
import { count } from "../fields.ts";
import { check, checkStatus, healthStatus, nodeHealth, peerHealth } from "../health.ts";
import { endpointState } from "../heartbeat.ts";

const healthRoute = {
  method: "get",
  access: "public",
  alsoReplies: { 503: "This node is unhealthy" },
} as const;

export const getHealth = defineRoute({
  ...healthRoute,
  path: "/health",
  summary: "This node's health",
  reply: nodeHealth,
});

export const pollPeer = defineRoute({ ...getHealth, reply: peerHealth });

export const getClusterHealth = defineRoute({
  ...healthRoute,
  path: "/cluster/health",
  summary: "The cluster as this node sees it",
  reply: clusterHealth,
});

export const getMetrics = defineRoute({
  method: "get",
  path: "/metrics",
  summary: "Prometheus metrics",
  access: "public",
  reply: z.string(),
  produces: "text/plain",
});

const attempts = z.object({
  last_attempt_at: z.string().nullable(),
  last_success_at: z.string().nullable(),
  last_error: z.string().nullable(),
  consecutive_failures: count,
});
export type AttemptSummary = z.output<typeof attempts>;

export const getAdminStatus = defineRoute({
  method: "get",
  path: "/admin/status",
  summary: "Degradation mode, breakers, heartbeats and every check",
  access: "admin",
  reply: z.object({
    status: checkStatus,
    degradation_mode: z.boolean(),
    degraded_since: z.string().nullable(),
    checks: z.array(check),
    node_id: z.string(),
    node_status: healthStatus,
    version: z.string(),
    breakers: z.record(z.string(), attempts.extend({ state: breakerState })),
    heartbeats: z.record(z.string(), attempts),
    cluster: clusterHealth,
    policy: z.object({ version: z.string().nullable(), last_sync_at: z.string().nullable() }).nullable(),
    endpoints: z.array(endpointState),
    /** Since the process started. */
    gateway: z.object({
      requests: count,
      active_requests: count,
      audit_gaps: count,
      last_audit_gap_at: z.string().nullable(),
      held_events: count,
    }),
    cert_expiry: z.string().nullable(),
  }),
});
