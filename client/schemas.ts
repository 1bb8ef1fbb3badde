// biome-ignore lint/performance/noBarrelFile: this is `outpost-fleet/schemas`, and lists what is public.
export { type AuditEntry, auditEntry, type Checkpoint, checkpoint } from "../shared/protocol/audit.ts";
export { authoredBundle as policyBundle } from "../shared/protocol/bundle.ts";
export { type ClusterHealth, clusterHealth } from "../shared/protocol/cluster-health.ts";
export { errorBody } from "../shared/protocol/errors.ts";
export {
  type HeartbeatRecord,
  heartbeatRecord,
  type Organisation,
  type OutpostDetail,
  type OutpostRow,
  organisation,
  outpostDetail,
  outpostRow,
  type TimelineEntry,
  timelineEntry,
} from "../shared/protocol/fleet.ts";
export { type NodeHealth, nodeHealth } from "../shared/protocol/health.ts";
export {
  type EnhancedHeartbeat,
  enhancedHeartbeat,
  type PlatformHeartbeat,
  platformHeartbeat,
} from "../shared/protocol/heartbeat.ts";
