import type { Context } from "hono";
import { ApiError } from "../protocol/errors.ts";

/** The address in the browser's bar. A proxy's word can only make it stricter, so it needs no trust. */
export function publicUrl(c: Context): URL {
  const url = new URL(c.req.url);
  if (/^https\b/i.test(c.req.header("x-forwarded-proto") ?? "")) url.protocol = "https:";
  return url;
}

/** SameSite is not enough: another port or subdomain is the same site. */
export function requireSameOrigin(c: Context): void {
  const site = c.req.header("sec-fetch-site");
  // Browsers send Sec-Fetch-Site only over HTTPS and to loopback.
  if (site ? site === "same-origin" : c.req.header("origin") === publicUrl(c).origin) return;
  throw new ApiError(403, "cross_site", "This form was sent from another site, so nothing was done.");
}

/** `target` if it is a path on this site, else the front page. */
export function localPath(target: string | undefined): string {
  return target && /^\/(?!\/)[!-[\]-~]{0,2000}$/.test(target) ? target : "/";
}

/** `url` as a path, with some of its query changed. An empty value is left out. */
export function withQuery(url: URL, changes: Record<string, string | number | undefined>): string {
  const merged = Object.entries({ ...Object.fromEntries(url.searchParams), ...changes });
  const query = new URLSearchParams(
    merged.flatMap(([name, value]): [string, string][] => (value ? [[name, String(value)]] : [])),
  );
  return query.size > 0 ? `${url.pathname}?${query}` : url.pathname;
}
