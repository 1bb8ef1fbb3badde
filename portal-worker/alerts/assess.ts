import { SECOND_MS } from "../../shared/clock.ts";
import type { OutpostRow } from "../../shared/protocol/fleet.ts";
import { CERT_WARNING_MS } from "../../shared/protocol/fleet.ts";
import { nodePresence, OFFLINE_AFTER_MS, RETIRED_AFTER_MS, STALE_AFTER_MS } from "../outposts/status.ts";
import { type OutpostFacts, summarise } from "../outposts/summary.ts";
import { rankOf } from "../outposts/table.ts";
import { certificateAlertMs, findings, type Moment } from "./findings.ts";
import { alertBody } from "./message.ts";
import { type AlertMemory, advance, type Topic } from "./transitions.ts";

const RECHECK_MS = 5 * SECOND_MS;

/** All that a review stores for one outpost. */
export interface Assessment {
  id: string;
  /** The revision of the facts behind it. */
  revision: number;
  rank: number;
  reviewAt: number | null;
  alerts: AlertMemory;
  entries: { type: string; text: string; detail: object }[];
  /** `addedBy` keeps a recovery from the targets that were added after its trouble. */
  messages: { body: string; addedBy: number | null }[];
}

export function assess(facts: OutpostFacts, moment: Moment): Assessment {
  const { outpost } = facts;
  const { nowMs } = moment;
  const row = summarise(facts, nowMs, moment.config.latestVersion);
  // The portal itself turns an archived organisation's nodes away.
  const silenced = row.silenced_until !== null || facts.orgArchived;
  const found = findings(facts, row, moment);
  const wakeTimes = row.status === "deregistered" ? [] : edges(facts, row, moment);
  const stored: Pick<Assessment, "alerts" | "entries" | "messages"> = {
    alerts: {},
    entries: [],
    messages: [],
  };
  for (const topic of Object.keys(found) as Topic[]) {
    const finding = found[topic];
    const before = outpost.alerts[topic] ?? {};
    const { memory, record, send, wakeAt } = advance(before, finding, silenced, nowMs);
    if (memory.recorded || memory.sent || memory.pending) stored.alerts[topic] = memory;
    wakeTimes.push(wakeAt ?? 0, memory.recorded === memory.sent?.type ? 0 : (outpost.silenceEndsAt ?? 0));
    if (!finding) continue;
    const { type, text, trouble } = finding;
    // The audit log records its own conflicts, with their evidence.
    if (record && topic !== "log") stored.entries.push({ type, text, detail: { silenced } });
    if (send) {
      stored.messages.push({
        body: alertBody(finding, row, nowMs),
        addedBy: trouble ? null : (before.sent?.at ?? 0),
      });
    }
  }
  const reviewAt = Math.min(...wakeTimes.filter((time) => time > nowMs));
  return {
    id: outpost.id,
    revision: outpost.revision,
    rank: rankOf(row),
    reviewAt: Number.isFinite(reviewAt) ? Math.ceil(reviewAt) : null,
    ...stored,
  };
}

/**
 * The times at which the outcome changes with no news. A node that is reporting gives none, since each heartbeat
 * would move them; its silence is found through the index of nodes.
 */
function edges(
  { outpost, nodes }: OutpostFacts,
  row: OutpostRow,
  { config, nowMs, graceUntilMs }: Moment,
): number[] {
  const after = (heardAt: number, laterMs: number): number[] => [
    heardAt + STALE_AFTER_MS + 1,
    heardAt + laterMs + 1,
  ];
  const times = nodes.flatMap((node) => (node.overdue ? after(node.receivedAt, RETIRED_AFTER_MS) : []));
  if (outpost.lastHeartbeatAt !== null && nodes.every((node) => node.overdue)) {
    times.push(...after(outpost.lastHeartbeatAt, OFFLINE_AFTER_MS));
  }
  // No trigger would announce the return of a node that is late but not yet marked overdue.
  if (nodes.some((node) => !node.overdue && nowMs - node.receivedAt > STALE_AFTER_MS))
    times.push(nowMs + RECHECK_MS);
  if (row.status !== "healthy" || nodes.some((node) => nodePresence(node, nowMs) === "silent"))
    times.push(graceUntilMs);
  if (row.cert_expiry !== null) {
    const expiryMs = Date.parse(row.cert_expiry);
    times.push(expiryMs - CERT_WARNING_MS + 1, expiryMs - certificateAlertMs(config), expiryMs);
  }
  return times;
}
