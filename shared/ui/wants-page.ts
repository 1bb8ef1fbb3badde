import type { Context } from "hono";

/** Some HTTP libraries ask for HTML by default, so these stay JSON for every caller. */
const API_PATH = /^\/(v1|api|admin)\//;

export function wantsPage({ req }: Context): boolean {
  return req.method === "GET" && /text\/html/i.test(req.header("accept") ?? "") && !API_PATH.test(req.path);
}
