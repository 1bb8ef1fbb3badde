import { z } from "zod";
import { count } from "./fields.ts";

/** Over the life of a queue file, accepted = delivered + queued + quarantined + purged. */
export const queueTotals = z.object({
  accepted: count,
  delivered: count,
  queued: count,
  quarantined: count,
  purged: count,
});
export type QueueTotals = z.output<typeof queueTotals>;

/** An event in the queue or its quarantine. Bytes that are not text come as `event_base64` in place of `event`. */
export const heldEvent = z.object({
  id: count,
  event_id: z.string().nullable(),
  source: z.string(),
  queued_at: z.string().nullable(),
  retry_count: z.number(),
  event: z.string().optional(),
  event_base64: z.string().optional(),
  quarantined_at: z.string().optional(),
  reason: z.string().optional(),
});
export type HeldEvent = z.output<typeof heldEvent>;
