import { isoTimeOrNull } from "../../shared/clock.ts";
import type { Pass } from "../../shared/loop.ts";
import type { PeerView } from "../../shared/protocol/cluster-health.ts";
import type { PeerHealth } from "../../shared/protocol/health.ts";
import { CircuitBreaker } from "../breaker/circuit-breaker.ts";
import type { Runtime } from "../runtime.ts";
import type { ClusterConfig } from "./config.ts";

/** Resolves with any valid health body, a 503's included: a sick peer is not an unreachable one. */
export type Poll = (url: string, signal: AbortSignal) => Promise<PeerHealth>;

/** One address that is polled. */
export class Peer {
  readonly url: string;
  readonly breaker: CircuitBreaker;
  health: PeerHealth | undefined;
  #latencyMs: number | null = null;
  readonly #intervalMs: number;
  readonly #runtime: Runtime;

  constructor(url: string, config: ClusterConfig, runtime: Runtime) {
    this.url = url;
    this.#intervalMs = config.pollIntervalMs;
    this.#runtime = runtime;
    this.breaker = new CircuitBreaker(config.breaker, runtime.clock, (from, to) => {
      const peer = { url, peer: this.health?.node_id };
      if (from === "closed") runtime.log.warn(peer, `Peer unreachable: ${this.breaker.attempts.lastError}`);
      if (to === "closed") runtime.log.info(peer, "Peer reachable again");
    });
  }

  pass(poll: Poll, onAnswer: (previous: PeerHealth | undefined) => void): Pass {
    const { clock } = this.#runtime;
    return async (signal) => {
      const startedMs = clock.monotonicMs();
      // The breaker keeps the failure and its cause.
      const health = await this.breaker
        .call((inner) => poll(this.url, inner), { signal })
        .catch(() => undefined);
      const elapsedMs = clock.monotonicMs() - startedMs;
      if (health) {
        const previous = this.health;
        this.health = health;
        this.#latencyMs = Math.round(elapsedMs);
        onAnswer(previous);
      }
      return this.breaker.state === "open" ? this.breaker.waitMs : this.#intervalMs - elapsedMs;
    };
  }

  view(): PeerView {
    return {
      node_id: this.health?.node_id ?? null,
      url: this.url,
      status: this.health?.status ?? "unknown",
      last_checked: isoTimeOrNull(this.breaker.attempts.lastSuccessAtMs),
      latency_ms: this.#latencyMs,
      circuit_breaker: this.breaker.state,
    };
  }
}
