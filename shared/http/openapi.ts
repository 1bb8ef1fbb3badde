import { OpenAPIHono, type RouteConfig } from "@hono/zod-openapi";
import type { z } from "zod";
import { errorBody } from "../protocol/errors.ts";
import { VERSION } from "../version.ts";
import type { Access, Route } from "./route.ts";

const SECURITY: Record<Access, Record<string, string[]>[]> = {
  public: [],
  admin: [{ bearer: [] }, { apiKey: [] }],
  node: [{ bearer: [] }],
  workload: [{ bearer: [] }],
};

export function openApiDocument(title: string, routes: Route[]): object {
  const generator = new OpenAPIHono();
  const registry = generator.openAPIRegistry;
  registry.registerComponent("securitySchemes", "bearer", { type: "http", scheme: "bearer" });
  registry.registerComponent("securitySchemes", "apiKey", {
    type: "apiKey",
    in: "header",
    name: "X-API-Key",
  });
  for (const route of routes) registry.registerPath(describe(route));
  return generator.getOpenAPI31Document({ openapi: "3.1.0", info: { title, version: VERSION } });
}

function describe(route: Route): RouteConfig {
  const { method, path, summary, params, query, headers, body } = route;
  const errors = {
    ...((params || query || headers || body) && { 400: "The message names what is invalid" }),
    ...(route.access !== "public" && {
      401: "No valid credential",
      503: "The message names what is unavailable",
    }),
    ...(route.access === "node" && {
      403: "The credential belongs to another outpost, or its organisation is archived",
    }),
    ...(route.access === "admin" && {
      403: "The key may not do this",
      429: "Too many calls; see Retry-After",
    }),
    ...(body && { 413: "The body is too large", 415: "The Content-Encoding is not supported" }),
    ...route.errors,
  } as Record<number, string>;
  return {
    method,
    path,
    summary,
    tags: [route.access],
    security: SECURITY[route.access],
    request: { params, query, headers, body: body && { content: { "application/json": { schema: body } } } },
    responses: {
      ...responses(errors, errorBody, "application/json"),
      ...responses(
        { [route.status ?? 200]: "Success", ...route.alsoReplies },
        route.reply,
        route.produces ?? "application/json",
      ),
    },
  };
}

function responses(
  statuses: Record<number, string>,
  schema: z.ZodType,
  type: string,
): RouteConfig["responses"] {
  return Object.fromEntries(
    Object.entries(statuses).map(([status, description]) => [
      status,
      { description, content: { [type]: { schema } } },
    ]),
  );
}
