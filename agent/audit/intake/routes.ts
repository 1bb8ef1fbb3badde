import type { Clock } from "../../../shared/clock.ts";
import { bodyText, readBody } from "../../../shared/http/body.ts";
import { MAX_INTAKE_BYTES } from "../../../shared/protocol/limits.ts";
import { acceptEvents } from "../../../shared/protocol/routes/node-audit.ts";
import type { WorkloadApi } from "../../apis.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { eventIds } from "./event-ids.ts";
import { splitEvents } from "./split-events.ts";
import { unzipIfNeeded } from "./unzip.ts";

export function mountIntakeRoutes(api: WorkloadApi, queue: AuditQueue, clock: Clock): void {
  const nextId = eventIds(() => clock.wallMs());
  api.on(acceptEvents, async (_, { req }) => {
    const sent = await readBody(req, MAX_INTAKE_BYTES);
    const body = bodyText(await unzipIfNeeded(sent, req.header("content-encoding"), MAX_INTAKE_BYTES));
    const events = splitEvents(body).map(({ text, ownId }) => ({ text, eventId: ownId ?? nextId() }));
    if (events.length > 0) await queue.append(events, "workload");
    return { accepted: events.length, event_ids: events.map((event) => event.eventId) };
  });
}
