import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { ApiError } from "../../shared/protocol/errors.ts";
import type { UninspectedReason } from "./dlp/uninspectable.ts";
import { REQUEST_ID_HEADER } from "./headers.ts";

/** One request and its response, and the facts about them that its audit events may hold. */
export class Exchange {
  readonly id = randomUUID();
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly startedMs: number;
  /** Read at once, because a closed socket forgets it. */
  readonly client: string | null;
  route: string | null = null;
  policyVersion: string | null = null;
  ruleIds: string[] = [];
  redactions = 0;
  uninspected: UninspectedReason | null = null;
  endpoint: string | null = null;
  attempts = 0;
  /** What the client was sent. */
  status: number | null = null;
  /** `completed`, or the code of whatever ended it. */
  outcome = "completed";
  headersAtMs: number | undefined;
  requestBytes = 0;
  responseBytes = 0;
  /** Set by whichever step is waiting, so that it can give up. An AbortSignal would cost more than the proxying. */
  onGone: (() => void) | undefined;

  constructor(request: IncomingMessage, response: ServerResponse, startedMs: number) {
    this.request = request;
    this.response = response;
    this.startedMs = startedMs;
    this.client = request.socket.remoteAddress ?? null;
    response.on("close", () => this.onGone?.());
  }

  get gone(): boolean {
    return this.response.destroyed || this.response.socket?.destroyed === true;
  }

  refuse({ status, code, message, retryAfterS }: ApiError): void {
    const body = Buffer.from(JSON.stringify({ error: { code, message } }));
    this.status = status;
    this.outcome = code;
    this.response.writeHead(status, {
      "content-type": "application/json",
      "content-length": body.length,
      [REQUEST_ID_HEADER]: this.id,
      // The one that SDKs show in their errors. On a forwarded response it is the endpoint's.
      "x-request-id": this.id,
      ...(retryAfterS !== undefined && { "retry-after": String(retryAfterS) }),
      ...(status === 401 && { "www-authenticate": "X-Outpost-Key" }),
    });
    this.response.end(body);
    // Many clients read no answer until they have sent everything.
    this.request.resume();
  }

  /** Ends a response that has begun, in a way that no client takes for its proper end. */
  breakOff(outcome: string): void {
    this.outcome = outcome;
    const { socket, chunkedEncoding } = this.response;
    // A turn later, so that what was already written goes out. Without chunks, a plain close could pass for the end.
    setImmediate(() =>
      chunkedEncoding || socket?.destroyed ? socket?.destroy() : socket?.resetAndDestroy(),
    );
  }
}

/** Thrown by a step that gave up because the client left. */
export class ClientGone extends Error {}
