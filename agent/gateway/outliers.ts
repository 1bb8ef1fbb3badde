import { ejectionCap, type OutlierConfig } from "../../shared/protocol/bundle.ts";

export type Result = "success" | "server_error" | "gateway_error";

export interface Member {
  readonly url: string;
  consecutive5xx: number;
  consecutiveGatewayErrors: number;
  ejections: number;
  /** Undefined while in service. */
  ejectedUntilMs: number | undefined;
  /** Sound time in service, up to `creditedAtMs`, that has not yet been set against `ejections`. */
  creditMs: number;
  creditedAtMs: number;
  /** Changes when it leaves service, which voids the tickets given out before. */
  term: number;
}

/** One call's claim to report on an endpoint. */
export interface Ticket {
  member: Member;
  term: number;
}

export function resultOf(status: number): Result {
  if (status < 500) return "success";
  return status >= 502 && status <= 504 ? "gateway_error" : "server_error";
}

/** One route's endpoints: whose turn it is, and who is out of service. It has no timer; every call is told the time. */
export class OutlierPool {
  readonly #onChange: (member: Readonly<Member>) => void;
  #members: Member[] = [];
  #config: OutlierConfig | undefined;
  #cap = 0;
  #turn = 0;
  #nextSweepMs = Number.POSITIVE_INFINITY;
  /** Before this, time alone changes nothing, so that a request need not look at every endpoint. */
  #nextChangeMs = Number.POSITIVE_INFINITY;

  constructor(onChange: (member: Readonly<Member>) => void) {
    this.#onChange = onChange;
  }

  /** Endpoints that stay keep their state. Under a lower cap, those nearest to their return come back at once. */
  configure(urls: string[], config: OutlierConfig | undefined, nowMs: number): void {
    this.advance(nowMs);
    const leaving = new Map(this.#members.map((member) => [member.url, member]));
    this.#members = urls.map((url) => leaving.get(url) ?? newMember(url, nowMs));
    for (const url of urls) leaving.delete(url);
    for (const member of leaving.values()) member.term += 1;
    this.#config = config;
    this.#cap = config ? ejectionCap(urls.length, config) : 0;
    const longestFirst = this.#ejected().sort((a, b) => (b.ejectedUntilMs ?? 0) - (a.ejectedUntilMs ?? 0));
    for (const member of longestFirst.slice(this.#cap)) this.#restore(member, nowMs);
    this.#nextSweepMs = config
      ? Math.min(this.#nextSweepMs, nowMs + config.interval)
      : Number.POSITIVE_INFINITY;
    this.#nextChangeMs = nowMs;
  }

  /** The next endpoint in service that is not among `tried`. */
  pick(nowMs: number, tried: readonly string[] = []): Ticket | undefined {
    this.advance(nowMs);
    const { length } = this.#members;
    for (let step = 0; step < length; step++) {
      const index = (this.#turn + step) % length;
      const member = this.#members[index] as Member;
      if (member.ejectedUntilMs !== undefined || tried.includes(member.url)) continue;
      this.#turn = index + 1;
      return { member, term: member.term };
    }
    return undefined;
  }

  record({ member, term }: Ticket, result: Result, nowMs: number): void {
    this.advance(nowMs);
    if (term !== member.term) return;
    this.#forgive(member, nowMs);
    member.consecutive5xx = result === "success" ? 0 : member.consecutive5xx + 1;
    member.consecutiveGatewayErrors = result === "gateway_error" ? member.consecutiveGatewayErrors + 1 : 0;
    this.#ejectIfDue(member, nowMs);
  }

  members(nowMs: number): readonly Readonly<Member>[] {
    this.advance(nowMs);
    for (const member of this.#members) this.#forgive(member, nowMs);
    return this.#members;
  }

  /** Restores those whose time is up, and once an interval reconsiders those that the cap held back. */
  advance(nowMs: number): void {
    if (nowMs < this.#nextChangeMs) return;
    for (const member of this.#members) {
      const untilMs = member.ejectedUntilMs;
      if (untilMs !== undefined && untilMs <= nowMs) this.#restore(member, untilMs);
    }
    if (this.#config && nowMs >= this.#nextSweepMs) {
      this.#nextSweepMs = nowMs + this.#config.interval;
      const worstFirst = this.#members.toSorted((a, b) => b.consecutive5xx - a.consecutive5xx);
      for (const member of worstFirst) this.#ejectIfDue(member, nowMs);
    }
    const returns = this.#members.flatMap((member) => member.ejectedUntilMs ?? []);
    this.#nextChangeMs = Math.min(this.#nextSweepMs, ...returns);
  }

  #ejected(): Member[] {
    return this.#members.filter((member) => member.ejectedUntilMs !== undefined);
  }

  #ejectIfDue(member: Member, nowMs: number): void {
    const config = this.#config;
    if (!config || member.ejectedUntilMs !== undefined) return;
    const due =
      reaches(member.consecutive5xx, config.consecutive5xx) ||
      reaches(member.consecutiveGatewayErrors, config.consecutiveGatewayErrors);
    if (!due || this.#ejected().length >= this.#cap) return;
    const baseMs = config.baseEjectionTime;
    const longestMs = Math.max(config.maxEjectionTime, baseMs);
    // Counting on past the longest time would only make the way back longer.
    member.ejections = Math.min(member.ejections + 1, Math.ceil(longestMs / baseMs));
    member.ejectedUntilMs = nowMs + Math.min(baseMs * member.ejections, longestMs);
    member.term += 1;
    this.#nextChangeMs = Math.min(this.#nextChangeMs, member.ejectedUntilMs);
    this.#onChange(member);
  }

  #restore(member: Member, atMs: number): void {
    member.ejectedUntilMs = undefined;
    member.consecutive5xx = 0;
    member.consecutiveGatewayErrors = 0;
    member.creditMs = 0;
    member.creditedAtMs = atMs;
    this.#onChange(member);
  }

  /** Time in the midst of an error streak earns nothing, or a quiet route's ejections would never grow. */
  #forgive(member: Member, nowMs: number): void {
    if (!this.#config || member.ejections === 0 || member.ejectedUntilMs !== undefined) return;
    if (member.consecutive5xx === 0) member.creditMs += nowMs - member.creditedAtMs;
    member.creditedAtMs = nowMs;
    const stepMs = Math.max(this.#config.baseEjectionTime, this.#config.interval);
    member.ejections = Math.max(0, member.ejections - Math.floor(member.creditMs / stepMs));
    member.creditMs %= stepMs;
  }
}

function reaches(streak: number, threshold: number): boolean {
  return threshold > 0 && streak >= threshold;
}

function newMember(url: string, nowMs: number): Member {
  return {
    url,
    consecutive5xx: 0,
    consecutiveGatewayErrors: 0,
    ejections: 0,
    ejectedUntilMs: undefined,
    creditMs: 0,
    creditedAtMs: nowMs,
    term: 0,
  };
}
