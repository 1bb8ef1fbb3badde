import { z } from "zod";
import { count, label, listOf, message, nodeId, uuid } from "./fields.ts";
import { MAX_BATCH_EVENTS, MAX_BATCH_PURGES, MAX_EVENT_ID_CHARS } from "./limits.ts";
import { timestamp } from "./timestamp.ts";
import { parseJson } from "./validate.ts";

export const eventSource = z.enum(["workload", "gateway"]);
export type EventSource = z.output<typeof eventSource>;

export const eventId = label(MAX_EVENT_ID_CHARS).min(1, "must not be empty");

/** Nothing in it is normalised, because the signature covers these exact strings. */
export const checkpoint = z.object({
  outpost_id: label(64),
  seq: count,
  hash: label(64),
  signed_at: label(64),
  key_id: label(64),
  signature: label(128),
});
export type Checkpoint = z.output<typeof checkpoint>;

/** Null for anything but a stored checkpoint. */
export function parseCheckpoint(text: string | null | undefined): Checkpoint | null {
  return checkpoint.safeParse(parseJson(text ?? "")).data ?? null;
}

export const publicKey = z.object({ key_id: label(64), public_key: label(64) });

const queuedEvent = z.object({
  event_id: eventId,
  source: eventSource,
  queued_at: timestamp,
  event: z.string(),
});
export type QueuedEvent = z.output<typeof queuedEvent>;

export const purgeRecord = z.object({
  purge_id: uuid,
  target: z.enum(["queue", "quarantine"]),
  count,
  purged_at: timestamp,
});
export type PurgeRecord = z.output<typeof purgeRecord>;

export const auditBatch = z.object({
  node_id: nodeId,
  events: listOf(queuedEvent, MAX_BATCH_EVENTS),
  /** The latest checkpoint that the node holds, for the portal to find in its log. */
  checkpoint: checkpoint.nullish(),
  purges: listOf(purgeRecord, MAX_BATCH_PURGES).optional(),
  /** Events queued beyond this batch. */
  remaining: count.optional(),
});
export type AuditBatch = z.output<typeof auditBatch>;

export const auditReceipt = z.object({
  stored: z.array(z.string()),
  rejected: z.array(z.object({ event_id: z.string(), reason: z.string() })).default([]),
  /** Null while the portal has no signing key, or finds the end of its log damaged. */
  checkpoint: checkpoint.nullable().default(null),
  /** Why the log contradicts the checkpoint that the node presented. */
  conflict: message.optional(),
  recorded_purges: z.array(z.string()).optional(),
});
export type AuditReceipt = z.output<typeof auditReceipt>;

/** Plain strings, as stored: an entry that was tampered with must still reach the verifier. */
export const auditEntry = z.object({
  seq: z.number(),
  event_id: z.string(),
  node_id: z.string(),
  source: z.string(),
  queued_at: z.string(),
  received_at: z.string(),
  event: z.string(),
  hash: z.string(),
});
export type AuditEntry = z.output<typeof auditEntry>;

/** A signed checkpoint that the log no longer agrees with. */
export const logConflict = z.object({
  checkpoint: checkpoint.nullable(),
  reason: z.string(),
  /** Null when the portal noticed by itself. */
  node_id: z.string().nullable(),
  detected_at: z.string(),
});
export type LogConflict = z.output<typeof logConflict>;

export const logSummary = z.object({
  outpost_id: uuid,
  last_seq: z.number(),
  checkpoint: checkpoint.nullable(),
  conflicts: z.array(logConflict),
});
export type LogSummary = z.output<typeof logSummary>;
