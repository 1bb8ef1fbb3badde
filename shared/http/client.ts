import { printable } from "../printable.ts";
import { errorBody } from "../protocol/errors.ts";
import { parseJson, validate } from "../protocol/validate.ts";
import type { Parsed, Route, Unparsed } from "./route.ts";

export interface TransportRequest {
  method: string;
  url: string;
  headers: Record<string, string>;
  body?: string | undefined;
  repeatable: boolean;
  signal?: AbortSignal | undefined;
}

export interface TransportReply {
  status: number;
  header(lowerCaseName: string): string | undefined;
  text: string;
}

export type Transport = (request: TransportRequest) => Promise<TransportReply>;

/** The server answered, but not with what the route promises. */
export class ReplyError extends Error {
  readonly status: number;
  readonly code: string | undefined;
  readonly retryAfter: string | undefined;

  constructor(message: string, reply: TransportReply, code?: string) {
    super(message);
    this.status = reply.status;
    this.code = code;
    this.retryAfter = reply.header("retry-after");
  }
}

export interface CallInput<R extends Route> {
  params?: Unparsed<R["params"]>;
  query?: Unparsed<R["query"]>;
  body?: Unparsed<R["body"]>;
  headers?: Record<string, string>;
  /** In place of the base URL and the route's path. */
  url?: string;
  signal?: AbortSignal | undefined;
}

export type Client = <R extends Route>(route: R, input?: CallInput<R>) => Promise<Parsed<R["reply"]>>;

export function createClient(transport: Transport, baseUrl: string, key?: string): Client {
  return async <R extends Route>(route: R, input: CallInput<R> = {}) => {
    const url = input.url ?? baseUrl + fillPath(route.path, input.params) + queryString(input.query);
    const body = input.body === undefined ? undefined : JSON.stringify(input.body);
    const reply = await transport({
      method: route.method.toUpperCase(),
      url,
      headers: {
        accept: "application/json",
        ...(body && { "content-type": "application/json" }),
        ...(key && { authorization: `Bearer ${key}` }),
        ...input.headers,
      },
      body,
      repeatable: route.method === "get" || route.repeatable === true,
      signal: input.signal,
    });
    return readReply(route, reply, new URL(url).origin) as Parsed<R["reply"]>;
  };
}

function readReply(route: Route, reply: TransportReply, origin: string): unknown {
  const json = reply.text.trim() === "" ? {} : parseJson(reply.text);
  const succeeded = reply.status >= 200 && reply.status < 300;
  const prefix = `${origin} answered ${reply.status}`;
  if (succeeded || route.alsoReplies?.[reply.status]) {
    const result = validate(route.reply, json, "reply");
    if (result.ok) return result.value;
    const complaint = json === undefined ? "it is not JSON" : result.complaint;
    if (succeeded) throw new ReplyError(`${prefix} with an unexpected reply: ${complaint}`, reply);
  }
  const error = errorBody.safeParse(json).data?.error;
  if (error) throw new ReplyError(`${prefix}: ${printable(error.message, 2000)}`, reply, error.code);
  throw new ReplyError(
    reply.header("location") ? `${prefix}, a redirect, which is not followed` : prefix,
    reply,
  );
}

function fillPath(path: string, params: unknown): string {
  return path.replace(/\{(\w+)\}/g, (_, name) =>
    encodeURIComponent(String((params as Record<string, unknown>)[name])),
  );
}

function queryString(query: unknown): string {
  const given = Object.entries(query ?? {}).filter(([, value]) => value !== undefined);
  return given.length === 0 ? "" : `?${new URLSearchParams(given as [string, string][])}`;
}
