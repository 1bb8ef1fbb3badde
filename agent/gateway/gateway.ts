import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { SECOND_MS } from "../../shared/clock.ts";
import { printable } from "../../shared/printable.ts";
import { ApiError, toApiError, unavailable } from "../../shared/protocol/errors.ts";
import type { AuditQueue } from "../audit/queue/queue.ts";
import type { AgentConfig } from "../config.ts";
import type { Health } from "../health/health.ts";
import type { PolicySource } from "../policy/source.ts";
import type { Runtime } from "../runtime.ts";
import { Screen, type Screened } from "./dlp/screen.ts";
import { ClientGone, Exchange } from "./exchange.ts";
import { Forwarder } from "./forwarder.ts";
import { type Fields, requestFields } from "./headers.ts";
import { keyCheck } from "./key-check.ts";
import { Recorder } from "./recorder.ts";
import { remainingBody } from "./request-body.ts";
import { type Route, RouteTable } from "./route-table.ts";
import { Tally } from "./tally.ts";
import { isNodePath, routablePath } from "./target.ts";
import { Upstreams } from "./upstreams.ts";

const MAX_HEALTH_AGE_MS = 100;

export interface GatewayParts {
  queue: AuditQueue;
  health: Health;
  policy: PolicySource | undefined;
}

interface Plan extends Screened {
  route: Route;
  fields: Fields;
}

/** The path of a workload's request: admit it, inspect it, record it, forward it, and record how it ended. */
export class Gateway {
  readonly routes: RouteTable;
  readonly recorder: Recorder;
  readonly screen: Screen;
  readonly tally = new Tally();
  readonly underWay = new Set<Promise<void>>();
  readonly #health: Health;
  readonly #upstreams: Upstreams;
  readonly #forwarder: Forwarder;
  readonly #checkKey: ReturnType<typeof keyCheck> | undefined;
  readonly #runtime: Runtime;
  readonly #viaName = `outpost-${randomUUID().slice(0, 8)}`;
  #cancelGrace: (() => void) | undefined;
  #graceOver = false;

  constructor(config: AgentConfig, { queue, health, policy }: GatewayParts, runtime: Runtime) {
    this.routes = new RouteTable(policy, runtime);
    this.recorder = new Recorder(queue, runtime);
    this.screen = new Screen(config.gateway, runtime.clock);
    this.#health = health;
    this.#upstreams = new Upstreams(config.platform.proxy, config.gateway.caPath);
    this.#forwarder = new Forwarder(this.#upstreams, runtime);
    this.#checkKey = config.gateway.needsKey ? keyCheck(config.workloadKey) : undefined;
    this.#runtime = runtime;
  }

  /** Takes every request but those for the node's own paths. */
  readonly intercept = (request: IncomingMessage, response: ServerResponse): boolean => {
    if (isNodePath(request.url ?? "")) return false;
    // A pipelined request waits its turn: until its response has the socket, nothing tells it of a hang-up.
    if (response.socket) this.#accept(request, response);
    else response.once("socket", () => setImmediate(() => this.#accept(request, response)));
    return true;
  };

  readonly upkeep = async (): Promise<number> => {
    this.routes.advance();
    await this.recorder.retry();
    return SECOND_MS;
  };

  /** Call it just before the listener closes, so that a stream cut at the deadline is not blamed on its client. */
  expectStop(graceMs: number): void {
    this.#cancelGrace ??= this.#runtime.clock.after(graceMs, () => {
      this.#graceOver = true;
    });
  }

  /** Call it once the listener has closed. It resolves when every response event has been offered to the queue. */
  async close(): Promise<void> {
    this.#cancelGrace?.();
    await Promise.all(this.underWay);
    await Promise.all([this.recorder.close(), this.screen.close(), this.#upstreams.close()]);
  }

  #accept(request: IncomingMessage, response: ServerResponse): void {
    if (request.socket.destroyed) return;
    if (this.#cancelGrace) response.shouldKeepAlive = false;
    const exchange = new Exchange(request, response, this.#runtime.clock.monotonicMs());
    const stranger = this.#checkKey?.(request);
    if (stranger) {
      // Not audited, or anyone who can reach the port could fill the queue and so stop the node.
      exchange.refuse(stranger);
      this.tally.count(exchange);
      return;
    }
    const served: Promise<void> = this.#serve(exchange).finally(() => this.underWay.delete(served));
    this.underWay.add(served);
  }

  async #serve(exchange: Exchange): Promise<void> {
    let begun: boolean | undefined;
    try {
      const plan = await this.#plan(exchange).catch((error: Error) => error);
      begun = await this.recorder.begin(exchange);
      if (plan instanceof Error) throw plan;
      const body = plan.whole ?? remainingBody(exchange, plan.start);
      await this.#forwarder.forward(exchange, plan.route, plan.fields, body);
    } catch (error) {
      this.#fail(exchange, error);
    }
    this.screen.budget.release(exchange);
    this.tally.count(exchange);
    if (begun !== undefined) await this.recorder.end(exchange, begun);
  }

  async #plan(exchange: Exchange): Promise<Plan> {
    const { request } = exchange;
    const policy = this.routes.refresh();
    exchange.policyVersion = policy?.version ?? null;
    const path = routablePath(request.url ?? "");
    const route = policy && this.routes.find(path);
    exchange.route = route?.prefix ?? null;
    // With no policy the answer is a refusal either way, and it should be the right one.
    const failing = this.#health.failing(policy ? MAX_HEALTH_AGE_MS : 0);
    if (failing) throw unavailable("node_unhealthy", `This node is unhealthy: ${failing.message}`);
    if (!route) {
      throw new ApiError(404, "not_found", `No route for ${request.method} ${printable(path, 200)}.`);
    }
    const fields = requestFields(request, this.#viaName);
    const screened = await this.screen.screen(exchange, fields, policy.bundle.dlp_rules, route.options);
    return { route, fields, whole: screened.whole, start: screened.start };
  }

  #fail(exchange: Exchange, error: unknown): void {
    if (error instanceof ClientGone || exchange.gone) {
      exchange.outcome = this.#graceOver ? "node_stopped" : "client_aborted";
      return;
    }
    const refusal = toApiError(error, this.#runtime.log);
    if (exchange.response.headersSent) exchange.breakOff(refusal.code);
    else exchange.refuse(refusal);
  }
}
