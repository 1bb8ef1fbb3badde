import { type Clock, SECOND_MS } from "../shared/clock.ts";
import { errorMessage } from "../shared/error-message.ts";
import { type Client, ReplyError } from "../shared/http/client.ts";
import { acceptEvents } from "../shared/protocol/routes/node-audit.ts";
import type { CallOptions } from "./connect.ts";

export interface AuditClient {
  /** Resolves once every event is on the node's disk. An event without an `event_id` is given one. */
  send(
    events: object | readonly object[],
    options?: CallOptions,
  ): Promise<{ accepted: number; event_ids: string[] }>;
}

type IdentifiedEvent = { event_id: string; [field: string]: unknown };

/** The node did not confirm the events. Sending `events` again is safe, because they carry their ids. */
export class AuditSendError extends Error {
  override readonly name = "AuditSendError";
  declare readonly events: IdentifiedEvent[];

  constructor(events: IdentifiedEvent[], cause: unknown) {
    super(`The audit events were not confirmed: ${errorMessage(cause)}`, { cause });
    // Not enumerable, so that logging the error does not log the events.
    Object.defineProperty(this, "events", { value: events });
  }
}

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 5 * SECOND_MS;

export function retryingAuditClient(call: Client, retryForMs: number, clock: Clock): AuditClient {
  return {
    async send(events, { signal } = {}) {
      const body = (Array.isArray(events) ? events : [events]).map(withId);
      if (body.length === 0) return { accepted: 0, event_ids: [] };
      const deadlineMs = clock.monotonicMs() + retryForMs;
      for (let backoffMs = FIRST_RETRY_MS; ; backoffMs = Math.min(2 * backoffMs, MAX_RETRY_MS)) {
        try {
          return await call(acceptEvents, { body, signal });
        } catch (error) {
          const waitMs = Math.max(backoffMs, retryAfterMs(error));
          if (signal?.aborted || !mayPass(error) || clock.monotonicMs() + waitMs > deadlineMs)
            throw new AuditSendError(body, error);
          await pause(clock, waitMs, signal);
        }
      }
    },
  };
}

/** A copy, so that a retry sends the same text even if the caller has changed its object since. */
function withId(event: unknown, index: number): IdentifiedEvent {
  const copy = JSON.parse(JSON.stringify(event) ?? "null");
  // A Map or an Error would be stored as an empty object.
  const lossy = event instanceof Map || event instanceof Set || event instanceof Error;
  if (typeof copy !== "object" || copy === null || Array.isArray(copy) || lossy)
    throw new TypeError(`events[${index}] is not a JSON object.`);
  copy.event_id ??= crypto.randomUUID();
  if (typeof copy.event_id !== "string") throw new TypeError(`events[${index}].event_id must be a string.`);
  return copy;
}

function mayPass(error: unknown): boolean {
  return !(error instanceof ReplyError) || error.status >= 500 || [408, 429].includes(error.status);
}

function retryAfterMs(error: unknown): number {
  return (error instanceof ReplyError && Number(error.retryAfter) * SECOND_MS) || 0;
}

/** Ends early on an abort, which the next call then reports. */
function pause(clock: Clock, delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      cancel();
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const cancel = clock.after(delayMs, end);
    signal?.addEventListener("abort", end);
  });
}
