import { z } from "zod";
import { label, message, nodeId } from "./fields.ts";

const HEALTH_ORDER = ["healthy", "degraded", "unhealthy"] as const;

export const healthStatus = z.enum(HEALTH_ORDER);
export type HealthStatus = z.output<typeof healthStatus>;

export function worstHealth(statuses: HealthStatus[]): HealthStatus {
  return HEALTH_ORDER.findLast((status) => statuses.includes(status)) ?? "healthy";
}

export const checkStatus = z.enum(["pass", "warn", "fail"]);
export type CheckStatus = z.output<typeof checkStatus>;

export const check = z.object({
  name: label(64),
  status: checkStatus,
  message,
  /** When a check that does not pass began to fail. */
  since: z.string().max(64).optional(),
});
export type Check = z.output<typeof check>;

export const nodeHealth = z.object({
  status: healthStatus,
  node_id: z.string(),
  instance_id: z.string(),
  version: z.string(),
  checks: z.array(check),
});
export type NodeHealth = z.output<typeof nodeHealth>;

/** What a node needs from a peer's `/health`. A name that could not be passed on to the portal is dropped. */
export const peerHealth = z.object({
  status: healthStatus,
  node_id: nodeId.optional().catch(undefined),
  instance_id: nodeId.optional().catch(undefined),
});
export type PeerHealth = z.output<typeof peerHealth>;
