import type { Clock } from "../../../shared/clock.ts";
import { bodyText } from "../../../shared/http/body.ts";
import type { Parsed } from "../../../shared/http/route.ts";
import { MAX_INTAKE_BYTES } from "../../../shared/protocol/limits.ts";
import type { acceptEvents } from "../../../shared/protocol/routes/node-audit.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { eventIds } from "./event-ids.ts";
import { splitEvents } from "./split-events.ts";
import { unzipIfNeeded } from "./unzip.ts";

/** Takes a request's body, and answers once all its events are on disk. */
export type Intake = (
  sent: Uint8Array,
  encoding: string | undefined,
) => Promise<Parsed<typeof acceptEvents.reply>>;

export function createIntake(queue: AuditQueue, clock: Clock): Intake {
  const nextId = eventIds(() => clock.wallMs());
  return async (sent, encoding) => {
    const body = bodyText(await unzipIfNeeded(sent, encoding, MAX_INTAKE_BYTES));
    const events = splitEvents(body).map(({ text, ownId }) => ({ text, eventId: ownId ?? nextId() }));
    if (events.length > 0) await queue.append(events, "workload");
    return { accepted: events.length, event_ids: events.map((event) => event.eventId) };
  };
}
