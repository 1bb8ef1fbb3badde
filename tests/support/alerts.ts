import { text } from "node:stream/consumers";
import { setImmediate } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { sweep } from "../../portal-worker/alerts/sweep.ts";
import { createPortalApi } from "../../portal-worker/app.ts";
import { readPortalConfig } from "../../portal-worker/config.ts";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { Keyring } from "../../portal-worker/signing/keyring.ts";
import { createWriter } from "../../portal-worker/writer/writer.ts";
import { MINUTE_MS } from "../../shared/clock.ts";
import { openListeners } from "../../shared/node/listeners.ts";
import { Settings } from "../../shared/settings.ts";
import { ADMIN_KEY } from "./fleet.ts";
import { enhancedBeat } from "./heartbeats.ts";
import { serve } from "./http.ts";
import { portalClient } from "./portal-hosts.ts";
import { fakeRuntime } from "./runtime.ts";
import { scratchFolder } from "./scratch.ts";

export const SECRET_PATH = "/hooks/only-the-target-knows";

/** A webhook's receiver, added to `portal`. It answers with `status`, or leaves the reply to `answer`. */
export async function addTarget(portal, answer = undefined) {
  const target = { status: 204, received: [], types: () => target.received.map(({ body }) => body.type) };
  const origin = await serve(async (request, response) => {
    const raw = await text(request);
    target.received.push({ path: request.url, headers: request.headers, raw, body: JSON.parse(raw) });
    if (answer) answer(response);
    else response.writeHead(target.status).end();
  });
  const { body } = await portal.admin("/v1/admin/webhooks", { json: { url: origin + SECRET_PATH } });
  return Object.assign(target, body);
}

/** The portal on a file and a fake clock, with no timer: a sweep runs only when the test asks for one. */
export async function steppedPortal(env = {}) {
  const { clock, log } = fakeRuntime();
  const { db, migrate, close } = openPortalDatabase({ dataDir: scratchFolder() });
  onTestFinished(close);
  await migrate();
  const config = readPortalConfig(new Settings({ API_KEY_ADMIN: ADMIN_KEY, ...env }));
  const services = { config, db, keyring: new Keyring(db, config, clock), clock, log };
  const writer = createWriter(services, setImmediate);
  const { app } = createPortalApi({
    ...services,
    writer,
    callerCertificate: () => undefined,
    callerAddress: () => undefined,
  });
  const address = { host: "127.0.0.1", port: 0 };
  const { listener } = await openListeners(log, { listener: { setting: "test", address, fetch: app.fetch } });
  onTestFinished(() => listener.close(0));
  const portal = {
    ...portalClient(listener.url),
    ...{ services, db, clock, log },
    sweep: (maxRequests = 900) => sweep(services, maxRequests),
    /** Each minute, as on a Worker: `meanwhile`, then a sweep. */
    async minutes(count, meanwhile = undefined) {
      for (let minute = 0; minute < count; minute += 1) {
        clock.stepWall(MINUTE_MS);
        await meanwhile?.(minute);
        await portal.sweep();
      }
    },
  };
  await portal.sweep();
  return portal;
}

/** A stepped portal with one outpost and one target. */
export async function watchedOutpost(env = {}) {
  const portal = await steppedPortal(env);
  const outpost = await portal.register();
  return {
    ...{ portal, outpost, target: await addTarget(portal) },
    beat: (fields) => enhancedBeat(outpost, fields),
    /** The timeline's types after registration, oldest first. */
    async recorded() {
      const { items } = (await portal.admin(`${outpost.paths.admin}/timeline`)).body;
      return items
        .map(({ type }) => type)
        .reverse()
        .slice(1);
    },
  };
}
