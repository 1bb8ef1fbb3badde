export type Topic = "presence" | "cluster" | "backlog" | "log" | "certificate";

/** What is true of one topic now. */
export interface Finding {
  type: string;
  text: string;
  trouble: boolean;
  /** When a change that began at `sinceMs` has lasted long enough. Without it, at once. */
  settlesAt?(sinceMs: number): number;
}

export interface TopicMemory {
  /** The type of the trouble that the timeline has. */
  recorded?: string;
  /** The trouble that the webhooks have, which lags during a maintenance window. */
  sent?: { type: string; at: number };
  /** A change that has yet to settle. */
  pending?: { trouble: boolean; since: number };
}

export type AlertMemory = Partial<Record<Topic, TopicMemory>>;

export interface Transition {
  memory: TopicMemory;
  record: boolean;
  send: boolean;
  wakeAt?: number;
}

/** Without a finding nothing can be said for now, so what was said before stands. */
export function advance(
  { recorded, sent, pending }: TopicMemory,
  finding: Finding | undefined,
  silenced: boolean,
  nowMs: number,
): Transition {
  if (!finding) return { memory: { recorded, sent }, record: false, send: false };
  const { trouble } = finding;
  const current = trouble ? finding.type : undefined;
  const record = current !== recorded;
  if (record && finding.settlesAt) {
    // Moving between two kinds of trouble does not start the wait again, or flapping would hide both.
    const since = pending?.trouble === trouble ? Math.min(pending.since, nowMs) : nowMs;
    const wakeAt = finding.settlesAt(since);
    if (wakeAt > nowMs) {
      return { memory: { recorded, sent, pending: { trouble, since } }, record: false, send: false, wakeAt };
    }
  }
  // A recovery passes a maintenance window, since it closes an alert that someone already has.
  const send = current !== sent?.type && !(silenced && trouble);
  const nowSent = current ? { type: current, at: nowMs } : undefined;
  return { memory: { recorded: current, sent: send ? nowSent : sent }, record, send };
}
