import type { AuditBatch, AuditReceipt, QueuedEvent } from "../../shared/protocol/audit.ts";
import { eventTextFault } from "../../shared/protocol/event-text.ts";

/** A batch whose events are all valid and have distinct ids. */
export interface ScreenedBatch extends AuditBatch {
  outpostId: string;
  rejected: AuditReceipt["rejected"];
}

/** Runs before the writer, which is the one place that does not scale out. */
export function screenBatch(outpostId: string, batch: AuditBatch): ScreenedBatch {
  const events = new Map<string, QueuedEvent>();
  const faults = new Map<string, string>();
  for (const event of batch.events) {
    const twin = events.get(event.event_id);
    // A reply names ids, so it could not say which of two texts was stored.
    const fault =
      twin && twin.event !== event.event
        ? "The batch holds this id twice, with different text."
        : eventTextFault(event.event);
    if (fault) faults.set(event.event_id, fault);
    if (!twin) events.set(event.event_id, event);
  }
  return {
    ...batch,
    outpostId,
    events: [...events.values()].filter((event) => !faults.has(event.event_id)),
    rejected: [...faults].map(([event_id, reason]) => ({ event_id, reason })),
  };
}
