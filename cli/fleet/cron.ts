import { request } from "undici";
import { CRONS } from "../../portal-worker/schedule/crons.ts";

const INTERVAL_MS = 10_000;

/** `wrangler dev` fires no Cron Trigger by itself, so without this the local fleet would send no alert. */
export function fireCronTriggers(portalUrl: string): () => void {
  const fire = (cron: string): Promise<unknown> =>
    request(`${portalUrl}/cdn-cgi/handler/scheduled?${new URLSearchParams({ cron })}`)
      .then(({ body }) => body.dump())
      // A user may have killed the portal, to watch an outage.
      .catch(() => undefined);
  const timer = setInterval(() => Promise.all(Object.values(CRONS).map(fire)), INTERVAL_MS);
  return () => clearInterval(timer);
}
