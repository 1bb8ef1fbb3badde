import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { checkpoint, logConflict } from "../audit.ts";
import { count, page, pageQuery, word } from "../fields.ts";
import { MAX_PAGE_ITEMS } from "../limits.ts";
import { heldEvent, queueTotals } from "../queue.ts";

const event = z.looseObject({ event_id: z.string().optional() });

export const acceptEvents = defineRoute({
  method: "post",
  path: "/_outpost/audit",
  summary: "Accept one JSON object, an array of them or JSON Lines, gzipped or not; 202 means synced to disk",
  access: "workload",
  body: z.union([event, z.array(event)]),
  rawBody: true,
  status: 202,
  reply: z.object({ accepted: count, event_ids: z.array(z.string()) }),
});

const QUEUE = "/admin/audit-queue";

const confirmed = z.object({
  "x-purge-confirm": z
    .string("send X-Purge-Confirm: yes to delete these events for good")
    .pipe(word(["yes"])),
});

export const getQueueStatus = defineRoute({
  method: "get",
  path: `${QUEUE}/status`,
  summary: "The queue's size and age",
  access: "admin",
  reply: z.object({
    count,
    oldest_queued_at: z.string().nullable(),
    disk_usage_bytes: count,
    degradation_mode: z.boolean(),
    totals: queueTotals,
  }),
});

export const flushQueue = defineRoute({
  method: "post",
  path: `${QUEUE}/flush`,
  summary: "Send every queued event now, even through an open breaker",
  access: "admin",
  reply: z.object({
    flushed: count,
    failed: count,
    duration_seconds: z.number(),
    last_error: z.string().optional(),
  }),
  errors: { 409: "The queue is empty, or no portal is configured" },
});

export const purgeQueue = defineRoute({
  method: "delete",
  path: `${QUEUE}/purge`,
  summary: "Delete every queued event for good",
  access: "admin",
  headers: confirmed,
  reply: z.object({ purged: count }),
});

export const listQuarantine = defineRoute({
  method: "get",
  path: `${QUEUE}/quarantine`,
  summary: "Quarantined events with their reasons, oldest first",
  access: "admin",
  query: pageQuery,
  reply: page(heldEvent),
});

export const exportQuarantine = defineRoute({
  method: "get",
  path: `${QUEUE}/quarantine/export`,
  summary: "The whole quarantine as JSON Lines",
  access: "admin",
  reply: heldEvent,
  produces: "application/jsonl",
});

export const retryQuarantine = defineRoute({
  method: "post",
  path: `${QUEUE}/quarantine/retry`,
  summary: "Move quarantined events back into the queue",
  access: "admin",
  body: z.strictObject({
    ids: z.array(count).max(MAX_PAGE_ITEMS).optional().meta({ description: "All of them when left out" }),
    new_event_ids: z
      .boolean()
      .default(false)
      .meta({ description: "For events whose id is taken by other text" }),
  }),
  reply: z.object({ requeued: count }),
});

export const purgeQuarantine = defineRoute({
  ...purgeQueue,
  path: `${QUEUE}/quarantine`,
  summary: "Delete every quarantined event for good",
});

export const getHeldCheckpoints = defineRoute({
  method: "get",
  path: `${QUEUE}/checkpoint`,
  summary: "The portal's latest checkpoint, and those that its log came to contradict",
  access: "admin",
  reply: z.object({ checkpoint: checkpoint.nullable(), conflicts: z.array(logConflict) }),
});

export const clearHeldConflicts = defineRoute({
  method: "delete",
  path: `${QUEUE}/conflicts`,
  summary: "Discard the checkpoints that were kept as evidence",
  access: "admin",
  reply: z.object({ cleared: count }),
});
