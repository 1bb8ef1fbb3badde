import { SECOND_MS } from "../../shared/clock.ts";
import { printable } from "../../shared/printable.ts";
import { ApiError, invalid } from "../../shared/protocol/errors.ts";
import type { Runtime } from "../runtime.ts";
import { Attempt, type Ending } from "./attempt.ts";
import { ClientGone, type Exchange } from "./exchange.ts";
import type { Fields } from "./headers.ts";
import { type Member, resultOf, type Ticket } from "./outliers.ts";
import type { Body } from "./request-body.ts";
import type { Route } from "./route-table.ts";
import type { Upstreams } from "./upstreams.ts";

const MAX_ATTEMPTS = 10;
const QUIET_MS = 10 * SECOND_MS;

type Failure = Extract<Ending, { kind: "failed" }>;

/** Takes a request to a route's endpoints, and tells outlier detection how each one did. */
export class Forwarder {
  readonly #upstreams: Upstreams;
  readonly #runtime: Runtime;
  readonly #loggedAtMs = new WeakMap<Member, number>();

  constructor(upstreams: Upstreams, runtime: Runtime) {
    this.#upstreams = upstreams;
    this.#runtime = runtime;
  }

  /** Resolves when the response has been passed on whole. Otherwise it throws what the client should learn. */
  async forward(exchange: Exchange, route: Route, fields: Fields, body: Body): Promise<void> {
    const tried: string[] = [];
    let failure: Failure | undefined;
    while (!failure?.sent && tried.length < MAX_ATTEMPTS) {
      if (exchange.gone) throw new ClientGone();
      const ticket = route.pool.pick(this.#runtime.clock.monotonicMs(), tried);
      if (!ticket) break;
      exchange.endpoint = ticket.member.url;
      exchange.attempts = tried.push(ticket.member.url);
      const ending = await this.#attempt(exchange, route, ticket, fields, body);
      if (ending.kind === "completed") return;
      if (ending.kind === "malformed")
        throw invalid("The path or a header holds a character that HTTP forbids.");
      if (ending.kind === "client_stalled")
        throw new ApiError(408, ending.kind, "The client stopped reading.");
      if (ending.kind !== "failed") throw new ClientGone();
      failure = ending;
      this.#log(route, ticket.member, failure);
    }
    throw refusalFor(failure);
  }

  async #attempt(
    exchange: Exchange,
    route: Route,
    ticket: Ticket,
    fields: Fields,
    body: Body,
  ): Promise<Ending> {
    const { clock } = this.#runtime;
    const { pool, options } = route;
    // An error counts at once. A good status counts at the end, since a stream may yet break.
    const attempt = new Attempt(exchange, options, clock, (status) => {
      if (status >= 500) pool.record(ticket, resultOf(status), clock.monotonicMs());
    });
    const ending = await attempt.run(
      this.#upstreams.for(ticket.member, options.connectTimeout),
      fields,
      body,
    );
    const { status } = exchange;
    if (status !== null && status >= 500) return ending;
    if (ending.kind === "failed") pool.record(ticket, "gateway_error", clock.monotonicMs());
    else if (status !== null) pool.record(ticket, "success", clock.monotonicMs());
    return ending;
  }

  /** A dead endpoint under load would otherwise write a line for every request. */
  #log({ prefix }: Route, member: Member, { cause }: Failure): void {
    const { clock, log } = this.#runtime;
    const nowMs = clock.monotonicMs();
    if (nowMs - (this.#loggedAtMs.get(member) ?? -QUIET_MS) < QUIET_MS) return;
    this.#loggedAtMs.set(member, nowMs);
    log.warn({ route: prefix, endpoint: member.url }, `A call to an endpoint failed: ${printable(cause)}`);
  }
}

function refusalFor(failure: Failure | undefined): ApiError {
  const status = failure?.timedOut ? 504 : 502;
  const cause = printable(failure?.cause ?? "none is in service");
  if (!failure?.sent) {
    return new ApiError(
      status,
      "endpoint_unreachable",
      `No endpoint could be reached: ${cause}. Nothing was sent.`,
    );
  }
  return new ApiError(
    status,
    failure.timedOut ? "endpoint_timeout" : "endpoint_failed",
    `The endpoint failed: ${cause}. It may have received the request, which was not repeated.`,
  );
}
