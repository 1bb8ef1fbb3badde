import { eq } from "drizzle-orm";
import { DAY_MS, isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { commit } from "../../shared/database/database.ts";
import type { Parsed } from "../../shared/http/route.ts";
import { parseDuration } from "../../shared/protocol/duration.ts";
import { invalid } from "../../shared/protocol/errors.ts";
import type { Silence, setSilence } from "../../shared/protocol/routes/alerts.ts";
import { utcText } from "../../shared/utc-text.ts";
import { requireLiveOutpost, requireOutpost } from "../outposts/lookup.ts";
import { silencedUntil } from "../outposts/status.ts";
import { type Outpost, outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";

/** A forgotten window must not hide an outpost for good. */
const MAX_WINDOW_DAYS = 30;
const MAX_DAYS_AHEAD = 366;

type Window = Pick<Outpost, "silenceStartsAt" | "silenceEndsAt" | "silenceReason">;
type Request = Parsed<typeof setSilence.body>;

const NO_WINDOW: Window = { silenceStartsAt: null, silenceEndsAt: null, silenceReason: null };

export async function readSilence({ db, clock }: Services, outpostId: string): Promise<Silence> {
  return describe(await requireOutpost(db, { outpost_id: outpostId }), clock.wallMs());
}

export async function silenceOutpost(services: Services, outpostId: string, body: Request): Promise<Silence> {
  const { db, clock } = services;
  await requireLiveOutpost(db, { outpost_id: outpostId });
  const nowMs = clock.wallMs();
  const window = windowOf(body, nowMs);
  const silence = describe(window, nowMs);
  const { silenced, ...detail } = silence;
  const from = silenced ? "" : ` from ${utcText(detail.starts_at ?? "")}`;
  const until = `until ${utcText(detail.until ?? "")} UTC`;
  await commit(db, [
    db.update(outposts).set(window).where(eq(outposts.id, outpostId)),
    recordChange(services, {
      outpostId,
      type: "outpost.silenced",
      text: `Alerts silenced${from} ${until}${detail.reason ? `: ${detail.reason}` : ""}`,
      detail,
    }),
  ]);
  return silence;
}

export async function unsilenceOutpost(services: Services, outpostId: string): Promise<Silence> {
  const { db, clock } = services;
  if ((await readSilence(services, outpostId)).until !== null) {
    await commit(db, [
      db.update(outposts).set(NO_WINDOW).where(eq(outposts.id, outpostId)),
      recordChange(services, {
        outpostId,
        type: "outpost.unsilenced",
        text: "An admin ended the maintenance window",
      }),
    ]);
  }
  return describe(NO_WINDOW, clock.wallMs());
}

function windowOf({ duration, until, starts_at, reason }: Request, nowMs: number): Window {
  const startMs = starts_at ? Date.parse(starts_at) : nowMs;
  const endMs = until ? Date.parse(until) : startMs + (parseDuration(duration ?? "") ?? 0);
  const field = until ? "until" : "duration";
  if (startMs - nowMs > MAX_DAYS_AHEAD * DAY_MS)
    throw invalid(`starts_at: must be within ${MAX_DAYS_AHEAD} days`);
  if (endMs <= Math.max(startMs, nowMs)) {
    throw invalid(`${field}: the window must end after ${isoTime(Math.max(startMs, nowMs))}`);
  }
  if (endMs - startMs > MAX_WINDOW_DAYS * DAY_MS) {
    throw invalid(`${field}: a window lasts at most ${MAX_WINDOW_DAYS} days`);
  }
  return { silenceStartsAt: startMs, silenceEndsAt: endMs, silenceReason: reason || null };
}

function describe(stored: Window, nowMs: number): Silence {
  const window = (stored.silenceEndsAt ?? 0) > nowMs ? stored : NO_WINDOW;
  return {
    silenced: silencedUntil(window, nowMs) !== null,
    starts_at: isoTimeOrNull(window.silenceStartsAt),
    until: isoTimeOrNull(window.silenceEndsAt),
    reason: window.silenceReason,
  };
}
