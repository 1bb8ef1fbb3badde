import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { durationText } from "../../shared/duration-text.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { ReplyError } from "../../shared/http/client.ts";
import { type Pass, withJitter } from "../../shared/loop.ts";
import { Mutex } from "../../shared/mutex.ts";
import type { Check } from "../../shared/protocol/health.ts";
import type { SignedPolicy } from "../../shared/protocol/policy.ts";
import type { CallOptions, CircuitBreaker } from "../breaker/circuit-breaker.ts";
import { retryDelayMs } from "../platform/retry.ts";
import type { Runtime } from "../runtime.ts";
import type { PolicyConfig } from "./config.ts";
import type { ActivePolicy, PolicySource } from "./source.ts";
import type { PolicyStore } from "./store.ts";
import { TrustedKeys } from "./trusted-keys.ts";
import { type VerifiedPolicy, verifyPolicy } from "./verify.ts";

export interface PolicyLink {
  orgId: string;
  breaker: CircuitBreaker;
  pull(etag: string | undefined, signal: AbortSignal): Promise<SignedPolicy>;
}

class RefusedBundleError extends Error {}

/** The organisation's bundle: pulled, verified, and cached for the next cold start. */
export class PortalPolicy implements PolicySource {
  readonly #config: PolicyConfig;
  readonly #link: PolicyLink;
  readonly #store: PolicyStore;
  readonly #runtime: Runtime;
  readonly #keys: TrustedKeys;
  readonly #turn = new Mutex();
  /** The newest bundle ever verified. Even when too old to serve, it keeps an older one out. */
  #held: VerifiedPolicy | undefined;
  /** Undefined while the held bundle comes from a cache that was too old. */
  #confirmed: { wallMs: number; monotonicMs: number } | undefined;
  #cacheProblem: string | undefined;
  #saveProblem: string | undefined;
  #refusal: string | undefined;

  constructor(config: PolicyConfig, link: PolicyLink, store: PolicyStore, runtime: Runtime) {
    this.#config = config;
    this.#link = link;
    this.#store = store;
    this.#runtime = runtime;
    this.#keys = new TrustedKeys(config.signingKeys, store.pins, link.orgId, runtime.log);
  }

  get active(): ActivePolicy | undefined {
    const refused = this.#config.staleAction === "refuse" && this.#ageMs() > this.#config.maxAgeMs;
    return this.#confirmed && !refused ? this.#held?.policy : undefined;
  }

  get syncedAt(): string | null {
    return isoTimeOrNull(this.#confirmed?.wallMs);
  }

  get caBundle(): string | null {
    return this.#held?.caBundle ?? null;
  }

  async loadCache(): Promise<void> {
    const { clock, log } = this.#runtime;
    try {
      const cached = this.#store.cache.read();
      if (!cached) return;
      this.#held = await verifyPolicy(cached.signed, this.#keys.roots, this.#link.orgId).catch(
        (error: unknown) => {
          throw new Error(`its bundle ${errorMessage(error)}`);
        },
      );
      const wallMs = Math.min(Date.parse(cached.confirmed_at), clock.wallMs());
      const ageMs = clock.wallMs() - wallMs;
      if (ageMs > this.#config.maxAgeMs)
        throw new Error(`it is ${durationText(ageMs)} old, past BUNDLE_MAX_AGE_SECONDS`);
      this.#confirmed = { wallMs, monotonicMs: clock.monotonicMs() - ageMs };
      log.info({ version: this.#held.policy.version }, "Policy loaded from the cache");
    } catch (error) {
      this.#cacheProblem = `the cache ${this.#store.cache.path} was rejected: ${errorMessage(error)}`;
      log.warn({}, `No cached policy: ${this.#cacheProblem}`);
    }
  }

  readonly pass: Pass = async (signal) => {
    const { breaker } = this.#link;
    // An operator's sync may have opened the breaker since this pass was timed.
    if (breaker.waitMs > 0) return breaker.waitMs;
    try {
      await this.#sync({ signal });
    } catch (error) {
      if (!(error instanceof RefusedBundleError)) {
        const delayMs = retryDelayMs(error, breaker, this.#runtime);
        // With a bundle in hand there is no hurry, and a short outage should not open the breaker.
        if (!this.active || breaker.state === "open") return delayMs;
        return Math.max(delayMs, this.#config.intervalMs);
      }
    }
    return withJitter(this.#config.intervalMs, this.#runtime.random);
  };

  syncNow(): Promise<void> {
    return this.#sync({ force: true });
  }

  checks(): Check[] {
    const saving: Check[] = this.#saveProblem
      ? [{ name: "policy_cache", status: "warn", message: this.#saveProblem }]
      : [];
    return [{ name: "policy", ...this.#verdict() }, ...saving];
  }

  #verdict(): Omit<Check, "name"> {
    const cause = this.#refusal ?? this.#link.breaker.attempts.lastError;
    if (!this.#confirmed || !this.#held) {
      const causes = [cause ?? "not fetched yet", this.#cacheProblem].filter(Boolean).join("; ");
      return { status: "fail", message: `no policy bundle: ${causes}` };
    }
    const { version } = this.#held.policy;
    if (!this.active || this.#ageMs() > this.#config.staleAfterMs) {
      const stale = `stale policy, last confirmed ${durationText(this.#ageMs())} ago${cause ? `: ${cause}` : ""}`;
      return this.active
        ? { status: "warn", message: stale }
        : { status: "fail", message: `refusing to serve a ${stale}` };
    }
    if (this.#refusal) return { status: "warn", message: `keeping policy ${version}: ${this.#refusal}` };
    return { status: "pass", message: `version ${version}` };
  }

  #ageMs(): number {
    return this.#runtime.clock.monotonicMs() - (this.#confirmed?.monotonicMs ?? 0);
  }

  #sync(options: CallOptions): Promise<void> {
    return this.#turn.run(async () => {
      const { clock, log } = this.#runtime;
      const offer = await this.#pull(options);
      const next = offer ? await this.#consider(offer) : this.#held;
      if (!next) return;
      const confirmed = { wallMs: clock.wallMs(), monotonicMs: clock.monotonicMs() };
      // Saved first, so that a crash never takes the node back from a bundle that it has served.
      await this.#save(next.signed, confirmed.wallMs);
      const { version } = next.policy;
      if (version !== this.#held?.policy.version) log.info({ version }, "Policy activated");
      this.#held = next;
      this.#confirmed = confirmed;
      this.#refusal = undefined;
    });
  }

  /** Undefined when the portal confirms the held bundle. */
  async #pull(options: CallOptions): Promise<SignedPolicy | undefined> {
    const { breaker, pull } = this.#link;
    const etag = this.#held?.signed.etag;
    const previousError = breaker.attempts.lastError;
    const unlessUnchanged = (error: unknown): undefined => {
      if (!(etag && error instanceof ReplyError && error.status === 304)) throw error;
    };
    try {
      return await breaker.call((signal) => pull(etag, signal).catch(unlessUnchanged), options);
    } catch (error) {
      const cause = breaker.attempts.lastError;
      if (cause !== previousError) this.#runtime.log.warn({}, `Policy sync failed: ${cause}`);
      throw error;
    }
  }

  /**
   * Answers with the bundle to hold. A refused one is no breaker failure, since the portal did answer. Its ETag is not
   * kept, so it comes again.
   */
  async #consider(offer: SignedPolicy): Promise<VerifiedPolicy | undefined> {
    const held = this.#held?.policy;
    try {
      const verified = await verifyPolicy(offer, this.#keys.rootsFor(offer), this.#link.orgId);
      const { version, publishedAt } = verified.policy;
      this.#keys.adopt(verified.keys);
      if (held && (publishedAt ?? "") < (held.publishedAt ?? "")) {
        if (version === held.version) return this.#held;
        throw new Error(
          `${version} is older than this node's, published at ${held.publishedAt}; publish again to move on`,
        );
      }
      return verified;
    } catch (error) {
      this.#refusal = `the portal's bundle ${errorMessage(error)}`;
      throw new RefusedBundleError(this.#refusal);
    }
  }

  async #save(signed: SignedPolicy, confirmedMs: number): Promise<void> {
    try {
      await this.#keys.save();
      await this.#store.cache.write({ confirmed_at: isoTime(confirmedMs), signed });
      this.#saveProblem = undefined;
    } catch (error) {
      this.#saveProblem = `the policy cannot be cached, so a restart in an outage would fail: ${errorMessage(error)}`;
    }
  }
}
