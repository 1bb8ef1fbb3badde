import type { Context, MiddlewareHandler } from "hono";
import { liveness, readiness } from "../../shared/http/service-routes.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Portal } from "../portal.ts";

const PROBES: string[] = [liveness.path, readiness.path];
const ONE_YEAR_S = 365 * 86_400;

/** The last entry is the one that our own proxy added; a client can write any of those before it. */
function lastEntry(header: string | undefined): string | undefined {
  return header?.split(",").at(-1)?.trim().toLowerCase() || undefined;
}

export function clientAddress(
  c: Context,
  { config, callerAddress }: Pick<Portal, "config" | "callerAddress">,
): string {
  const forwarded = config.access.trustProxy ? lastEntry(c.req.header("x-forwarded-for")) : undefined;
  // Some balancers add the port.
  const [, bracketed, v4, bare] =
    /^(?:\[([0-9a-f:.]{2,45})\](?::\d+)?|([\d.]{7,15})(?::\d+)?|([0-9a-f:.]{2,45}))$/.exec(forwarded ?? "") ??
    [];
  return (bracketed ?? v4 ?? bare ?? callerAddress(c) ?? "unknown").replace(/^::ffff:(?=\d+\.)/, "");
}

/** One IPv6 client has a whole /64 to choose addresses from. */
export function networkOf(address: string): string {
  if (!URL.canParse(`http://[${address}]`)) return address;
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}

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
