import { type Context, Hono } from "hono";
import type { z } from "zod";
import type { Logger } from "../logger.ts";
import { errorResponse, invalid, toApiError } from "../protocol/errors.ts";
import { MAX_ADMIN_BODY_BYTES } from "../protocol/limits.ts";
import { validate } from "../protocol/validate.ts";
import { readJson } from "./body.ts";
import { noRoute } from "./no-route.ts";
import type { Access, Parsed, Route, Unparsed } from "./route.ts";

/** A guard throws to refuse, or answers with what it learnt about the caller. */
export type Guards = Partial<Record<Access, (c: Context) => unknown>>;

type CallerOf<G extends Guards, A extends Access> = G[A] extends (c: Context) => infer C
  ? Awaited<C>
  : undefined;

export interface Call<R extends Route, Caller> {
  caller: Caller;
  params: Parsed<R["params"]>;
  query: Parsed<R["query"]>;
  body: R["rawBody"] extends true ? undefined : Parsed<R["body"]>;
}

type Answer<R extends Route> = Unparsed<R["reply"]> | Response;
type Handler = (call: never, c: Context) => unknown;

/** Wraps the handler of every admin route, however it is reached. `call` is already validated. */
export type AroundAdmin = (
  route: Route,
  call: never,
  c: Context,
  run: () => Promise<unknown>,
) => Promise<unknown>;

/** A call's parts before validation. */
export interface Input {
  params?: Record<string, string | undefined>;
  query?: Record<string, string | number | undefined>;
  body?: unknown;
}

/** A Hono app whose routes come from shared definitions: guard, validate, handle, reply. */
export class Api<G extends Guards> {
  readonly app = new Hono({ strict: false });
  readonly routes: Route[] = [];
  readonly #guards: G;
  readonly #handlers = new Map<Route, Handler>();
  readonly #aroundAdmin: AroundAdmin | undefined;

  constructor(guards: G, log: Logger, aroundAdmin?: AroundAdmin) {
    this.#aroundAdmin = aroundAdmin;
    this.#guards = guards;
    this.app.notFound(noRoute);
    this.app.onError((error) => errorResponse(toApiError(error, log)));
  }

  on<R extends Route & { access: keyof G | "public" }>(
    route: R,
    handle: (call: Call<R, CallerOf<G, R["access"]>>, c: Context) => Answer<R> | Promise<Answer<R>>,
  ): void {
    this.routes.push(route);
    const around = route.access === "admin" ? this.#aroundAdmin : undefined;
    const handler: Handler = around
      ? (call, c) => around(route, call, c, async () => handle(call, c))
      : handle;
    this.#handlers.set(route, handler);
    const guard = this.#guards[route.access];
    this.app.on(route.method, route.path.replace(/\{(\w+)\}/g, ":$1"), async (c) => {
      const caller = await guard?.(c);
      if (route.headers) parse(route.headers, c.req.header(), "headers");
      const call = {
        caller,
        params: route.params && parse(route.params, c.req.param(), "path"),
        query: route.query && parse(route.query, withoutEmpty(c.req.query()), "query"),
        body:
          route.body && !route.rawBody
            ? parse(route.body, await readJson(c.req, route.maxBodyBytes ?? MAX_ADMIN_BODY_BYTES), "body")
            : undefined,
      };
      const answer = await handler(call as never, c);
      return answer instanceof Response ? answer : jsonResponse(answer, route.status ?? 200);
    });
  }

  /** Runs an admin route in process for a caller who is already known, with the same validation. Pages use it. */
  async invoke<R extends Route & { access: "admin"; headers?: undefined; rawBody?: undefined }>(
    route: R,
    { params = {}, query = {}, body = {} }: Input,
    caller: unknown,
    c: Context,
  ): Promise<Parsed<R["reply"]>> {
    const handle = this.#handlers.get(route);
    if (!handle) throw new Error(`${route.method} ${route.path} is not mounted`);
    const call = {
      caller,
      params: route.params && parse(route.params, params, "path"),
      query: route.query && parse(route.query, withoutEmpty(query), "query"),
      body: route.body && parse(route.body, body, "body"),
    };
    return (await handle(call as never, c)) as Parsed<R["reply"]>;
  }
}

export type InvocableRoute = Parameters<Api<Guards>["invoke"]>[0];

/** Replies hold secrets or the state of this moment, so no cache may keep them. */
export const JSON_HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

export function jsonResponse(body: unknown, status: number): Response {
  // A copy, because Node's adapter adds to the object that it is given.
  return new Response(JSON.stringify(body), { status, headers: { ...JSON_HEADERS } });
}

function parse(schema: z.ZodType, input: unknown, part: string): unknown {
  const result = validate(schema, input, part);
  if (!result.ok) throw invalid(result.complaint);
  return result.value;
}

function withoutEmpty(query: NonNullable<Input["query"]>): Input["query"] {
  return Object.fromEntries(Object.entries(query).filter(([, value]) => String(value ?? "").trim() !== ""));
}
