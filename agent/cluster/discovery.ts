import { hostAndPort } from "../../shared/address.ts";
import { withDeadline } from "../../shared/deadline.ts";
import { durationText } from "../../shared/duration-text.ts";
import type { Pass } from "../../shared/loop.ts";
import { describeNetworkError } from "../../shared/node/network-error.ts";
import type { Check } from "../../shared/protocol/health.ts";
import { MAX_PEERS } from "../../shared/protocol/limits.ts";
import type { Runtime } from "../runtime.ts";
import type { DnsConfig } from "./config.ts";

const LOOKUP_TIMEOUT_MS = 10_000;
/** Pods that start together ask for their name before it exists. */
const RETRY_MS = 5000;

export type Lookup = (name: string) => Promise<string[]>;

export class DnsDiscovery {
  readonly #config: DnsConfig;
  readonly #lookup: Lookup;
  readonly #runtime: Runtime;
  #failure: { sinceMs: number; cause: string } | undefined;
  /** A lookup cannot be cancelled and holds one of four threads, so a slow one is awaited again, not repeated. */
  #pending: Promise<string[]> | undefined;

  constructor(config: DnsConfig, lookup: Lookup, runtime: Runtime) {
    this.#config = config;
    this.#lookup = lookup;
    this.#runtime = runtime;
  }

  /** A failed lookup reports nothing, so the last list stands: losing DNS is not losing the peers. */
  pass(onAddresses: (urls: string[]) => void): Pass {
    const { name, port, scheme = "http", intervalMs } = this.#config;
    const { clock, log } = this.#runtime;
    return async (signal) => {
      try {
        const addresses = await withDeadline(clock, LOOKUP_TIMEOUT_MS, () => this.#resolve(), signal);
        onAddresses(addresses.map((address) => `${scheme}://${hostAndPort(address, port)}`));
        if (this.#failure) log.info({}, `Peer discovery resolves ${name} again`);
        this.#failure = undefined;
        return intervalMs;
      } catch (error) {
        signal.throwIfAborted();
        const cause = describeNetworkError(error);
        if (!this.#failure)
          log.warn({}, `Peer discovery cannot resolve ${name}: ${cause}; keeping the last peer list`);
        this.#failure = { sinceMs: this.#failure?.sinceMs ?? clock.monotonicMs(), cause };
        return Math.min(intervalMs, RETRY_MS);
      }
    };
  }

  check(): Check {
    const name = "peer_discovery";
    if (!this.#failure) return { name, status: "pass", message: "ok" };
    const failingMs = this.#runtime.clock.monotonicMs() - this.#failure.sinceMs;
    return {
      name,
      status: failingMs > this.#config.staleAfterMs ? "warn" : "pass",
      message: `${this.#config.name} has not resolved for ${durationText(failingMs)}: ${this.#failure.cause}`,
    };
  }

  async #resolve(): Promise<string[]> {
    this.#pending ??= this.#lookup(this.#config.name).finally(() => {
      this.#pending = undefined;
    });
    const addresses = [...new Set(await this.#pending)].sort();
    if (addresses.length === 0) throw new Error("the answer holds no address");
    if (addresses.length > MAX_PEERS) throw new Error(`the answer holds more than ${MAX_PEERS} addresses`);
    return addresses;
  }
}
