import type { Context, Hono } from "hono";
import { noRoute } from "../../../shared/http/no-route.ts";
import { wantsPage } from "../../../shared/ui/wants-page.ts";
import type { AdminApi } from "../../apis.ts";
import type { NodeParts } from "../../node-parts.ts";

const PAGE_PATHS = ["/", "/sign-in", "/sign-out", "/flush", "/sync-policy", "/retry-quarantine", "/assets/*"];

/** The page is loaded on its first request: most nodes are never asked, and should not hold it in memory. */
export function mountHealthPage(api: AdminApi, node: NodeParts): void {
  let app: Promise<Hono> | undefined;
  const answer = async (c: Context): Promise<Response> => {
    app ??= import("./site.ts").then(({ createHealthSite }) => createHealthSite(api, node));
    return (await app).fetch(c.req.raw, c.env);
  };
  api.app.on(["get", "post"], PAGE_PATHS, answer);
  api.app.notFound((c) => (wantsPage(c) ? answer(c) : noRoute(c)));
}
