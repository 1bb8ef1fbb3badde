import type { Context } from "hono";
import type { Child } from "hono/jsx";
import type { Clock } from "../clock.ts";
import type { Input, InvocableRoute } from "../http/api.ts";
import type { Parsed, Route } from "../http/route.ts";
import type { Logger } from "../logger.ts";
import type { ApiError } from "../protocol/errors.ts";
import type { Assets } from "./assets.ts";
import type { Ticket, Tickets } from "./tickets.ts";

/** What tells the portal's pages from a node's. */
export interface Site {
  name: string;
  /** Each link shows to those who may use the route that it `needs`. */
  navigation: { label: string; href: string; needs: Route }[];
  /** The setting that holds the key, for messages. */
  keyVariable: string;
  /** The subject of the key's ticket. Throws an `ApiError` that says why it does not sign in. */
  identify(key: string, c: Context): string | Promise<string>;
  /** Who a valid ticket stands for now, or undefined once that is nobody. */
  callerOf(ticket: Ticket, c: Context): unknown;
  /** Why the caller may not use the route. Left out where every caller may use them all. */
  refusalOf?(caller: unknown, route: Route): ApiError | undefined;
  tickets: Tickets;
  assets: Assets;
  clock: Clock;
  log: Logger;
}

export type Fields = Record<string, string | undefined>;

/** One request from someone who is signed in. `call` is a page's only way to data, so it cannot outdo the API. */
export interface Visit {
  url: URL;
  params: Fields;
  query: Fields;
  call<R extends InvocableRoute>(route: R, input?: Input): Promise<Parsed<R["reply"]>>;
  /** For leaving out what would only be refused. The route itself still decides. */
  may(route: Route): boolean;
}

export interface View {
  title: string;
  body: Child;
  /** The label of the navigation link to mark. */
  section?: string;
  /** Unset for a page that stays as it is. */
  refreshS?: number;
  scripts?: string[];
  status?: number;
}

export interface Notice {
  tone: "green" | "amber" | "red";
  text: string;
}

/** Where to go after an action, and what to say there. */
export interface Outcome {
  goTo: string;
  notice?: Notice;
}

/** What was typed into a form, and why it was refused. */
export interface FormState {
  values: Fields;
  error?: string;
}

export type Responder = (c: Context) => Promise<View | Outcome> | View | Outcome;
