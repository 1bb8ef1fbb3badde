import type { Dispatcher } from "undici";
import type { Clock } from "../../shared/clock.ts";
import { errorCode } from "../../shared/error-message.ts";
import { describeNetworkError } from "../../shared/node/network-error.ts";
import type { RouteConfig } from "../../shared/protocol/bundle.ts";
import type { Exchange } from "./exchange.ts";
import { type Fields, responseFields } from "./headers.ts";
import type { Body } from "./request-body.ts";
import type { Upstream } from "./upstreams.ts";

export type Ending =
  | { kind: "completed" | "client_gone" | "client_stalled" | "malformed" }
  /** `sent` is false only when the endpoint cannot have seen a byte of the request. */
  | { kind: "failed"; sent: boolean; timedOut: boolean; cause: string };

const NOTHING = Buffer.alloc(0);
const CANCELLED = new Error("The gateway cancelled the call");
const TIMEOUTS: Record<string, string> = {
  UND_ERR_CONNECT_TIMEOUT: "no connection within the route's connectTimeout",
  UND_ERR_HEADERS_TIMEOUT: "no answer within the route's responseTimeout",
  UND_ERR_BODY_TIMEOUT: "silence for longer than the route's idleTimeout",
};

/** One call to one endpoint, whose answer is written to the client as it arrives. */
export class Attempt implements Dispatcher.DispatchHandler {
  readonly #exchange: Exchange;
  readonly #options: RouteConfig["options"];
  readonly #clock: Clock;
  readonly #onStatus: (status: number) => void;
  #resolve: ((ending: Ending) => void) | undefined;
  /** Set once there is a connection, just before the first byte is written to it. */
  #call: Dispatcher.DispatchController | undefined;
  #cancelTimer: (() => void) | undefined;

  constructor(
    exchange: Exchange,
    options: RouteConfig["options"],
    clock: Clock,
    onStatus: (status: number) => void,
  ) {
    this.#exchange = exchange;
    this.#options = options;
    this.#clock = clock;
    this.#onStatus = onStatus;
  }

  run({ dispatcher, origin, host, basePath }: Upstream, fields: Fields, body: Body): Promise<Ending> {
    const { method, url } = this.#exchange.request;
    const { connectTimeout, responseTimeout, idleTimeout } = this.#options;
    return new Promise((resolve) => {
      this.#resolve = resolve;
      this.#exchange.onGone = () => this.#cancel({ kind: "client_gone" });
      // undici's own timer does not cover a proxy that leaves CONNECT unanswered.
      this.#cancelTimer = this.#clock.after(connectTimeout, () =>
        this.#cancel(this.#failure(undefined, "UND_ERR_CONNECT_TIMEOUT")),
      );
      const options = {
        origin,
        path: basePath + url,
        method: method as string,
        headers: { ...fields, host },
        // undici takes an async iterable, though its types leave that out.
        body: body as Buffer | null,
        headersTimeout: responseTimeout,
        bodyTimeout: idleTimeout,
      };
      dispatcher.dispatch(options, this);
    });
  }

  onRequestStart(call: Dispatcher.DispatchController): void {
    this.#cancelTimer?.();
    this.#call = call;
    // A connection that comes after the attempt was given up must carry nothing: another endpoint has the request.
    if (!this.#resolve) call.abort(CANCELLED);
  }

  onResponseStart(_call: Dispatcher.DispatchController, status: number, fields: Fields): void {
    if (status < 200) return;
    const exchange = this.#exchange;
    exchange.response.writeHead(status, responseFields(fields, exchange.id));
    exchange.status = status;
    exchange.headersAtMs = this.#clock.monotonicMs();
    this.#onStatus(status);
    // These have no body, but may state a length, and undici would then report the body as cut short.
    if (status === 204 || status === 304) this.onResponseEnd();
    // A stream's headers must not wait for its first event. Unlike `flushHeaders`, this keeps their bytes.
    else if (fields["content-length"] === undefined) exchange.response.write(NOTHING);
  }

  onResponseData(call: Dispatcher.DispatchController, chunk: Buffer): void {
    if (!this.#resolve || chunk.length === 0) return;
    const { response } = this.#exchange;
    this.#exchange.responseBytes += chunk.length;
    if (response.write(chunk) || call.paused) return;
    call.pause();
    // undici's idle timer rests while it is paused, so a client that never reads would hold the call for ever.
    this.#cancelTimer = this.#clock.after(this.#options.idleTimeout, () =>
      this.#cancel({ kind: "client_stalled" }),
    );
    response.once("drain", () => {
      this.#cancelTimer?.();
      call.resume();
    });
  }

  onResponseEnd(): void {
    if (!this.#resolve) return;
    this.#exchange.response.end();
    this.#end({ kind: "completed" });
  }

  onResponseError(_call: Dispatcher.DispatchController, error: Error): void {
    const code = errorCode(error);
    if (this.#exchange.gone) this.#end({ kind: "client_gone" });
    else if (code === "UND_ERR_INVALID_ARG") this.#end({ kind: "malformed" });
    else this.#end(this.#failure(error, code));
  }

  #failure(error: unknown, code = ""): Ending {
    const timeout = TIMEOUTS[code];
    const cause = timeout ?? describeNetworkError(error);
    return { kind: "failed", sent: this.#call !== undefined, timedOut: timeout !== undefined, cause };
  }

  #cancel(ending: Ending): void {
    this.#end(ending);
    this.#call?.abort(CANCELLED);
  }

  #end(ending: Ending): void {
    if (!this.#resolve) return;
    this.#cancelTimer?.();
    this.#exchange.onGone = undefined;
    this.#resolve(ending);
    this.#resolve = undefined;
  }
}
