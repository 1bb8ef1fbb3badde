import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { auditBatch, auditEntry, auditReceipt, logSummary, publicKey } from "../audit.ts";
import { count, nodeId, page, queryCursor, queryLimit } from "../fields.ts";
import { MAX_BATCH_BODY_BYTES } from "../limits.ts";
import { timestamp } from "../timestamp.ts";
import {
  ADMIN_OUTPOST_PATH,
  adminOutpostParams,
  NO_SUCH_OUTPOST,
  OUTPOST_PATH,
  outpostParams,
} from "./paths.ts";

export const sendAuditBatch = defineRoute({
  method: "post",
  path: `${OUTPOST_PATH}/audit`,
  summary: "Store audit events, each exactly once",
  access: "node",
  params: outpostParams,
  body: auditBatch,
  maxBodyBytes: MAX_BATCH_BODY_BYTES,
  repeatable: true,
  reply: auditReceipt,
});

const onOneLog = { access: "admin", params: adminOutpostParams, errors: NO_SUCH_OUTPOST } as const;

export const rescueAuditBatch = defineRoute({
  ...sendAuditBatch,
  ...onOneLog,
  path: `${ADMIN_OUTPOST_PATH}/audit`,
  summary: "Store a dead node's audit events, even after deregistration",
});

export const listAuditEntries = defineRoute({
  ...onOneLog,
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/audit`,
  summary: "The audit log, oldest first",
  query: z.object({
    after_seq: queryCursor,
    limit: queryLimit,
    node_id: nodeId.optional(),
    since: timestamp.optional().meta({ description: "Received at or after this time" }),
    until: timestamp.optional().meta({ description: "Received before this time" }),
    queued_since: timestamp.optional().meta({ description: "Accepted by the node at or after this time" }),
    queued_until: timestamp.optional().meta({ description: "Accepted by the node before this time" }),
  }),
  reply: z.object({
    items: z.array(auditEntry),
    next_after_seq: z.number().nullable().meta({ description: "Null on the last page" }),
  }),
});
export type AuditQuery = z.output<typeof listAuditEntries.query>;

export const getLogSummary = defineRoute({
  ...onOneLog,
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/audit/checkpoint`,
  summary: "The log's latest checkpoint, and any that it contradicts",
  reply: logSummary,
});

export const clearLogConflicts = defineRoute({
  ...onOneLog,
  method: "delete",
  path: `${ADMIN_OUTPOST_PATH}/audit/conflicts`,
  summary: "Mark the log's conflicts as dealt with; the timeline keeps them",
  reply: z.object({ cleared: count }),
});

export const listSigningKeys = defineRoute({
  method: "get",
  path: "/v1/signing-keys",
  summary: "The public keys that sign checkpoints, retired ones included",
  access: "public",
  reply: page(
    publicKey.extend({
      current: z.boolean(),
      endorsed_by: z
        .array(z.string())
        .default([])
        .meta({ description: "The ids of the earlier keys that have signed this one" }),
    }),
  ),
  errors: { 503: "The database is unavailable" },
});
