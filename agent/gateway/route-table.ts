import { isoTime } from "../../shared/clock.ts";
import type { RouteConfig } from "../../shared/protocol/bundle.ts";
import type { EndpointState } from "../../shared/protocol/heartbeat.ts";
import type { ActivePolicy, PolicySource } from "../policy/source.ts";
import type { Runtime } from "../runtime.ts";
import { type Member, OutlierPool } from "./outliers.ts";
import { covers, normalised } from "./target.ts";

export interface Route extends RouteConfig {
  normalisedPrefix: string;
  pool: OutlierPool;
}

/** The active bundle's routes. A pool outlives the bundle that made it, for as long as its prefix stays. */
export class RouteTable {
  readonly #source: Pick<PolicySource, "active"> | undefined;
  readonly #runtime: Runtime;
  #builtFrom: ActivePolicy | undefined;
  /** Longest prefix first. */
  #routes: Route[] = [];

  constructor(source: Pick<PolicySource, "active"> | undefined, runtime: Runtime) {
    this.#source = source;
    this.#runtime = runtime;
  }

  /** Brings the table up to date, and answers with the policy that it now reflects. */
  refresh(): ActivePolicy | undefined {
    const policy = this.#source?.active;
    if (policy && policy !== this.#builtFrom) this.#build(policy);
    return policy;
  }

  find(path: string): Route | undefined {
    return this.#routes.find((route) => covers(route.normalisedPrefix, path));
  }

  /** Lets ejections end, and be logged, on a route that has no traffic. */
  advance(): void {
    this.refresh();
    for (const { pool } of this.#routes) pool.advance(this.#runtime.clock.monotonicMs());
  }

  /** Ejected ones first, then the longest error streaks, since a heartbeat carries only the start of the list. */
  endpoints(): EndpointState[] {
    if (!this.refresh()) return [];
    const { clock } = this.#runtime;
    const nowMs = clock.monotonicMs();
    const states = this.#routes.flatMap(({ prefix, pool }) =>
      pool.members(nowMs).map(({ url, consecutive5xx, ejections, ejectedUntilMs: untilMs }) => ({
        route: prefix,
        url,
        healthy: untilMs === undefined,
        consecutive_5xx: consecutive5xx,
        ejections,
        ejected_until: untilMs === undefined ? null : isoTime(clock.wallMs() + untilMs - nowMs),
      })),
    );
    return states.sort(
      (a, b) => Number(a.healthy) - Number(b.healthy) || b.consecutive_5xx - a.consecutive_5xx,
    );
  }

  #build(policy: ActivePolicy): void {
    const pools = new Map(this.#routes.map(({ prefix, pool }) => [prefix, pool]));
    this.#builtFrom = policy;
    this.#routes = policy.bundle.routes
      .map((route) => {
        const pool = pools.get(route.prefix) ?? new OutlierPool((member) => this.#log(route.prefix, member));
        pool.configure(route.endpoints, route.options.outlierDetection, this.#runtime.clock.monotonicMs());
        return { ...route, normalisedPrefix: normalised(route.prefix), pool };
      })
      .sort((a, b) => b.normalisedPrefix.length - a.normalisedPrefix.length);
  }

  #log(route: string, { url, ejectedUntilMs, ejections, consecutive5xx }: Readonly<Member>): void {
    const { clock, log } = this.#runtime;
    if (ejectedUntilMs === undefined) {
      log.info({ route, endpoint: url }, "Endpoint restored");
      return;
    }
    const seconds = Math.round((ejectedUntilMs - clock.monotonicMs()) / 100) / 10;
    log.warn(
      { route, endpoint: url, ejections, consecutive_5xx: consecutive5xx, seconds },
      "Endpoint ejected",
    );
  }
}
