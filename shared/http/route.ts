import type { z } from "zod";

/** Who may call a route. Each side supplies a guard for every kind that it mounts, so none can be forgotten. */
export type Access = "public" | "admin" | "node" | "workload";

/** One definition serves the handler, the client and the OpenAPI document. */
export interface Route {
  method: "get" | "post" | "put" | "delete";
  path: string;
  summary: string;
  access: Access;
  params?: z.ZodObject;
  query?: z.ZodObject;
  headers?: z.ZodObject;
  body?: z.ZodType;
  /** The handler reads the body itself; `body` only documents it. */
  rawBody?: true;
  maxBodyBytes?: number;
  /** Sending it twice does no harm. */
  repeatable?: true;
  status?: 201 | 202;
  reply: z.ZodType;
  /** The reply's media type, where it is not JSON. */
  produces?: string;
  /** Further statuses that carry the ordinary reply. */
  alsoReplies?: Record<number, string>;
  /** Errors beyond those that follow from the rest of the definition. */
  errors?: Record<number, string>;
}

export function defineRoute<const R extends Route>(route: R): R {
  return route;
}

export type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;
export type Unparsed<Schema> = Schema extends z.ZodType ? z.input<Schema> : undefined;
