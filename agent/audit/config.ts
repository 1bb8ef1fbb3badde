import { join, resolve } from "node:path";
import { KIB, MAX_BATCH_EVENTS, MIB } from "../../shared/protocol/limits.ts";
import type { Settings } from "../../shared/settings.ts";

export interface AuditConfig {
  nodeId: string;
  queuePath: string;
  failMode: "closed" | "open";
  maxQueueBytes: number;
  maxQuarantineBytes: number;
  maxBatchEvents: number;
}

const BYTES = { min: KIB, max: Number.MAX_SAFE_INTEGER };

export function readAuditConfig(settings: Settings, dataDir: string, nodeId: string): AuditConfig {
  return {
    nodeId,
    queuePath: resolve(settings.text("AUDIT_QUEUE_DB_PATH") ?? join(dataDir, "audit_queue.db")),
    failMode: settings.choice("OUTPOST_AUDIT_FAIL_MODE", ["closed", "open"]) ?? "closed",
    maxQueueBytes: settings.integer("AUDIT_QUEUE_MAX_BYTES", 1024 * MIB, BYTES),
    maxQuarantineBytes: settings.integer("AUDIT_QUARANTINE_MAX_BYTES", 64 * MIB, BYTES),
    maxBatchEvents: settings.integer("AUDIT_SYNC_BATCH_MAX", 1000, { min: 1, max: MAX_BATCH_EVENTS }),
  };
}
