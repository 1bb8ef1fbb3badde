import { systemClock } from "../shared/clock.ts";
import { type AuditClient, retryingAuditClient } from "./audit.ts";
import { type ConnectionOptions, checkDuration, connect } from "./connect.ts";

// biome-ignore lint/performance/noBarrelFile: this is `outpost-fleet/client`, and lists what is public.
export { ReplyError } from "../shared/http/client.ts";
export { type AdminClient, createAdminClient } from "./admin.ts";
export { type AuditClient, AuditSendError } from "./audit.ts";
export type { ConnectionOptions } from "./connect.ts";

export interface AuditClientOptions extends ConnectionOptions {
  /** No new attempt starts later than this; 60,000 by default, and 0 for a single attempt. */
  retryForMs?: number;
}

/** `url` is a node's workload listener, and `key` its `OUTPOST_WORKLOAD_KEY`. */
export function createAuditClient({ retryForMs = 60_000, ...connection }: AuditClientOptions): AuditClient {
  return retryingAuditClient(connect(connection), checkDuration("retryForMs", retryForMs, 0), systemClock);
}
