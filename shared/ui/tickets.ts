import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { type Clock, MINUTE_MS } from "../clock.ts";
import { sameDigest } from "../crypto/hash.ts";

/** The purpose is signed too, so a link cannot be used as a cookie, nor a cookie as a link. */
export const LIFETIME_MS = { session: 12 * 60 * MINUTE_MS, link: 10 * MINUTE_MS, notice: MINUTE_MS };
export type Purpose = keyof typeof LIFETIME_MS;

/** How far ahead of ours the clock of the replica that issued a ticket may be. */
const MAX_CLOCK_SKEW_MS = 5 * MINUTE_MS;
const TICKET = /^v1\.(\d{1,15})\.([0-9a-f]{64})\.(.*)$/s;

export interface Ticket {
  subject: string;
  issuedAtMs: number;
}

interface Rollover {
  /** Verifies, and never signs. */
  previousKey?: string | undefined;
  issuedAfterMs?: number;
}

/** Short statements signed with the admin key. Nothing is stored, so whoever has the key can check them. */
export class Tickets {
  readonly #audience: string;
  readonly #key: string | undefined;
  readonly #clock: Clock;
  readonly #rollover: Rollover;

  constructor(audience: string, key: string | undefined, clock: Clock, rollover: Rollover = {}) {
    this.#rollover = rollover;
    this.#audience = audience;
    this.#key = key;
    this.#clock = clock;
  }

  issue(purpose: Purpose, subject: string): { text: string; expiresAtMs: number } {
    if (!this.#key) throw new Error("A ticket cannot be signed without a key");
    const issuedAtMs = this.#clock.wallMs();
    const signature = this.#sign(this.#key, purpose, { subject, issuedAtMs });
    return {
      text: `v1.${issuedAtMs}.${signature}.${subject}`,
      expiresAtMs: issuedAtMs + LIFETIME_MS[purpose],
    };
  }

  /** Undefined unless the ticket is ours, for this purpose, and still in date. */
  verify(purpose: Purpose, text: string): Ticket | undefined {
    const [, issuedAt, signature, subject = ""] = TICKET.exec(text) ?? [];
    if (!this.#key || !signature) return undefined;
    const ticket = { subject, issuedAtMs: Number(issuedAt) };
    const ageMs = this.#clock.wallMs() - ticket.issuedAtMs;
    const inDate = ageMs >= -MAX_CLOCK_SKEW_MS && ageMs < LIFETIME_MS[purpose];
    const { previousKey, issuedAfterMs = 0 } = this.#rollover;
    if (!inDate || ticket.issuedAtMs < issuedAfterMs) return undefined;
    const signedWith = (key: string | undefined): boolean =>
      key !== undefined && sameDigest(this.#sign(key, purpose, ticket), signature);
    return signedWith(this.#key) || signedWith(previousKey) ? ticket : undefined;
  }

  #sign(key: string, purpose: Purpose, { subject, issuedAtMs }: Ticket): string {
    const statement = JSON.stringify(["outpost-ticket-v1", this.#audience, purpose, issuedAtMs, subject]);
    return bytesToHex(hmac(sha256, utf8ToBytes(key), utf8ToBytes(statement)));
  }
}
