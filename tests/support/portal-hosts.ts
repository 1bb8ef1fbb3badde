import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, describe, onTestFinished } from "vitest";
import { inMiniflare, WRANGLER_CONFIG } from "../../bench/harness/miniflare.ts";
import { startPortal } from "../../portal-worker/hosts/node.ts";
import { readNodePortalConfig } from "../../portal-worker/hosts/node-config.ts";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { Settings } from "../../shared/settings.ts";
import { ADMIN_KEY } from "./fleet.ts";
import { send } from "./http.ts";
import { recordingLogger } from "./runtime.ts";
import { scratchFolder } from "./scratch.ts";
import { startSqld } from "./sqld.ts";

/** Runs the Worker in workerd, as `wrangler.toml` describes it. Answers with its URL. */
export async function startWorker(bindings, onEnd = onTestFinished) {
  // Loaded here, since they take seconds and many tests need only the Node host.
  const [{ build }, { unstable_readConfig }] = await Promise.all([import("esbuild"), import("wrangler")]);
  const config = unstable_readConfig({ config: WRANGLER_CONFIG });
  const { outputFiles } = await build({
    entryPoints: [config.main],
    bundle: true,
    write: false,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*"],
  });
  const worker = await inMiniflare(outputFiles[0].text, bindings);
  onEnd(() => worker.dispose());
  return (await worker.ready).origin;
}

/** Runs the Node host in this process. Answers with its URL. */
export async function startNodeHost(env, onEnd = onTestFinished, clock = undefined) {
  const config = readNodePortalConfig(new Settings({ PORTAL_LISTEN: "127.0.0.1:0", ...env }));
  const portal = await startPortal(config, recordingLogger(), clock);
  onEnd(() => portal.stop());
  return portal.url;
}

/** Calls for the portal at `url`. Each outpost gets an organisation of its own unless it is given one. */
export function portalClient(url) {
  const admin = (path, options) => send(url + path, { key: ADMIN_KEY, ...options });
  const createOrg = async (name = randomUUID()) => (await admin("/v1/orgs", { json: { name } })).body;
  async function register({ orgId, ...fields } = {}) {
    const org = orgId ?? (await createOrg()).id;
    const { status, text, body } = await admin(`/v1/orgs/${org}/outposts`, {
      json: { name: "edge", ...fields },
    });
    if (status !== 201) throw new Error(text);
    const paths = { own: `/v1/orgs/${org}/outposts/${body.id}`, admin: `/v1/admin/outposts/${body.id}` };
    return { ...body, paths, call: (path, options) => send(url + path, { key: body.token, ...options }) };
  }
  return { url, admin, createOrg, register };
}

/** A migrated portal with every secret set. `db` reaches its database from behind, and `env` starts a replica. */
export async function startPortalOn(host, settings = {}, onEnd = onTestFinished, clock = undefined) {
  const dataDir = scratchFolder(onEnd);
  const sqld = host === "worker" ? await startSqld(onEnd) : undefined;
  const database = openPortalDatabase({ remote: sqld && { url: sqld.url }, dataDir });
  onEnd(() => database.close());
  await database.migrate();
  const storage = sqld ? { LIBSQL_URL: sqld.url } : { PORTAL_DATA_DIR: dataDir };
  const env = { ...(await generateSecrets()), API_KEY_ADMIN: ADMIN_KEY, ...storage, ...settings };
  const url = sqld ? await startWorker(env, onEnd) : await startNodeHost(env, onEnd, clock);
  return { ...portalClient(url), host, db: database.db, sqld, env };
}

/** Runs `suite` on the Worker with sqld, and on Node with a file. Its argument is filled in before the first test. */
export function onBothHosts(title, settings, suite) {
  describe.each(["worker", "node"])(`${title} (%s host)`, (host) => {
    const portal = {};
    const endings = [];
    beforeAll(async () =>
      Object.assign(portal, await startPortalOn(host, settings, (end) => endings.unshift(end))),
    );
    afterAll(async () => {
      for (const end of endings) await end();
    });
    suite(portal);
  });
}
