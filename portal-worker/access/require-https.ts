import type { MiddlewareHandler } from "hono";
import { liveness, readiness } from "../../shared/http/service-routes.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import { lastEntry } from "./client.ts";

const PROBES: string[] = [liveness.path, readiness.path];
const ONE_YEAR_S = 365 * 86_400;

/** A browser is sent on to HTTPS. Any other call is refused, since a redirect would hide that its key went in the clear. */
export function requireHttps(trustProxy: boolean): MiddlewareHandler {
  return async (c, next) => {
    const url = new URL(c.req.url);
    const forwarded = trustProxy ? lastEntry(c.req.header("x-forwarded-proto")) : undefined;
    if ((forwarded ?? url.protocol.slice(0, -1)) === "https") {
      await next();
      return c.header("strict-transport-security", `max-age=${ONE_YEAR_S}`);
    }
    // Balancers probe replicas directly.
    if (PROBES.includes(url.pathname)) return next();
    if (c.req.method === "GET" && c.req.header("accept")?.includes("text/html")) {
      return c.redirect(`https://${url.hostname}${url.pathname}${url.search}`, 308);
    }
    const hint = trustProxy ? "" : " Behind a proxy that ends TLS, set TRUST_PROXY=true.";
    throw new ApiError(403, "https_required", `This portal answers over HTTPS only (REQUIRE_HTTPS).${hint}`);
  };
}
