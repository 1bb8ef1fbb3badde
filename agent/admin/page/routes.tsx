import type { Hono } from "hono";
import type { AdminApi } from "../../apis.ts";
import type { NodeParts } from "../../node-parts.ts";

const PAGE_PATHS = ["/", "/sign-in", "/sign-out", "/flush", "/sync-policy", "/retry-quarantine", "/assets/*"];

/** The page is loaded on its first request: most nodes are never asked, and should not hold it in memory. */
export function mountHealthPage(api: AdminApi, node: NodeParts): void {
  let app: Promise<Hono> | undefined;
  api.app.on(["get", "post"], PAGE_PATHS, async (c) => {
    app ??= import("./site.ts").then(({ createHealthSite }) => createHealthSite(api, node));
    return (await app).fetch(c.req.raw, c.env);
  });
}
