import { setImmediate } from "node:timers/promises";
import { startSweeps } from "../../portal-worker/alerts/sweep.ts";
import { createPortalApi } from "../../portal-worker/app.ts";
import { readPortalConfig } from "../../portal-worker/config.ts";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { prune } from "../../portal-worker/retention/prune.ts";
import { oncePerTick } from "../../portal-worker/schedule/claim.ts";
import { Keyring } from "../../portal-worker/signing/keyring.ts";
import { createWriter } from "../../portal-worker/writer/writer.ts";
import { MINUTE_MS } from "../../shared/clock.ts";
import { startLoop } from "../../shared/loop.ts";
import { Settings } from "../../shared/settings.ts";

export const ADMIN_KEY = "the-admin-key-of-a-simulated-portal";
/** As on the Worker. */
export const SWEEP_INTERVAL_MS = MINUTE_MS;
const RETENTION_INTERVAL_MS = 20 * MINUTE_MS;

/** `startPortal`, without its listener. */
export async function bootPortal({ signingKey, sabotage }, { clock, log, folder }) {
  const { db, close } = openPortalDatabase({ dataDir: folder });
  const config = readPortalConfig(new Settings({ API_KEY_ADMIN: ADMIN_KEY, PORTAL_SIGNING_KEY: signingKey }));
  const services = { config, db, keyring: new Keyring(db, config, clock), clock, log };
  const { app } = createPortalApi({
    ...services,
    writer: createWriter(services, setImmediate),
    callerCertificate: () => undefined,
    callerAddress: () => undefined,
  });
  const retain = (signal) => prune(services, undefined, signal).then(() => false);
  const loops = [
    startSweeps(services, SWEEP_INTERVAL_MS),
    startLoop(clock, log, oncePerTick(services, "retention", RETENTION_INTERVAL_MS, retain)),
  ];
  return {
    fetch: sabotage.portalFetch(app.fetch),
    stop: () => Promise.all(loops.map((loop) => loop.stop())).then(close),
    release: close,
  };
}
