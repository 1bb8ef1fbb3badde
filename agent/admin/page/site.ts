import { Hono } from "hono";
import { flushQueue, retryQuarantine } from "../../../shared/protocol/routes/node-audit.ts";
import { syncPolicy } from "../../../shared/protocol/routes/policy.ts";
import { Assets } from "../../../shared/ui/assets.ts";
import { Pages } from "../../../shared/ui/pages.tsx";
import { signInWithRootKey } from "../../../shared/ui/root-key.ts";
import { countText } from "../../../shared/ui/text.tsx";
import { Tickets } from "../../../shared/ui/tickets.ts";
import type { AdminApi } from "../../apis.ts";
import type { NodeParts } from "../../node-parts.ts";
import { named } from "../../runtime.ts";
import { healthView } from "./health-view.tsx";

const home = (): string => "/";

export function createHealthSite(api: AdminApi, { config, runtime }: NodeParts): Hono {
  const { clock, log } = named(runtime, "http");
  const app = new Hono({ strict: false });
  const pages = new Pages(app, api, {
    name: "Outpost node",
    navigation: [],
    ...signInWithRootKey("OUTPOST_ADMIN_KEY", config.adminKey),
    tickets: new Tickets(`node ${config.nodeId}`, config.adminKey, clock),
    assets: new Assets(),
    clock,
    log,
  });

  pages.show("/", healthView);

  pages.button("/flush", home, async ({ call }) => {
    const { flushed, failed, last_error } = await call(flushQueue);
    const text = `Flushed ${countText(flushed, "event")}.`;
    if (failed === 0) return { tone: "green", text };
    const cause = last_error ? `: ${last_error}` : ".";
    return { tone: "red", text: `${text} ${countText(failed, "event")} could not be delivered${cause}` };
  });

  pages.button("/retry-quarantine", home, async ({ call }) => {
    const { requeued } = await call(retryQuarantine);
    return { tone: "green", text: `Moved ${countText(requeued, "event")} back into the queue.` };
  });

  pages.button("/sync-policy", home, async ({ call }) => {
    const { version, changed } = await call(syncPolicy);
    return {
      tone: "green",
      text: changed ? `Took policy ${version}.` : `Policy ${version} is still current.`,
    };
  });

  return app;
}
