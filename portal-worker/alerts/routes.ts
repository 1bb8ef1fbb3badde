import {
  clearSilence,
  createWebhook,
  deleteWebhook,
  discardDeadLetter,
  getSilence,
  listDeadLetters,
  listWebhooks,
  portalMetrics,
  retryDeadLetter,
  setSilence,
  testWebhook,
} from "../../shared/protocol/routes/alerts.ts";
import { ROOT } from "../access/admins.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";
import { readDeadLetters, removeDeadLetter, requeueDeadLetter } from "./dead-letters.ts";
import { METRICS_TYPE, readMetrics } from "./metrics.ts";
import { readSilence, silenceOutpost, unsilenceOutpost } from "./silence.ts";
import { addWebhook, readWebhooks, removeWebhook, sendTest } from "./webhooks.ts";

export function mountAlertRoutes(api: PortalApi, portal: Portal): void {
  api.on(setSilence, ({ params, body }) => silenceOutpost(portal, params.outpost_id, body));
  api.on(getSilence, ({ params }) => readSilence(portal, params.outpost_id));
  api.on(clearSilence, ({ params }) => unsilenceOutpost(portal, params.outpost_id));

  api.on(createWebhook, ({ body }) => addWebhook(portal, body.url));
  api.on(listWebhooks, async ({ caller, query }) => {
    const page = await readWebhooks(portal, query);
    // Whoever has a chat tool's URL can post to it.
    return caller === ROOT
      ? page
      : { ...page, items: page.items.map((item) => ({ ...item, url: item.origin })) };
  });
  api.on(deleteWebhook, ({ params }) => removeWebhook(portal, params.id));
  api.on(testWebhook, ({ params }) => sendTest(portal, params.id));

  api.on(listDeadLetters, ({ query }) => readDeadLetters(portal, query));
  api.on(retryDeadLetter, ({ params }) => requeueDeadLetter(portal, params.id));
  api.on(discardDeadLetter, ({ params }) => removeDeadLetter(portal, params.id));

  api.on(portalMetrics, async () => {
    const headers = { "content-type": METRICS_TYPE, "cache-control": "no-store" };
    return new Response(await readMetrics(portal), { headers });
  });
}
