import { join } from "node:path";
import { adminFromSettings } from "../../cli/admin.ts";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";
import { registerInto } from "../../cli/node-files.ts";
import { parseEnvFile } from "../../shared/node/env-file.ts";
import { readTextFile } from "../../shared/node/files.ts";
import { Settings } from "../../shared/settings.ts";
import { freePort, send } from "./http.ts";
import { launch, outpost } from "./process.ts";
import { scratchFolder } from "./scratch.ts";

export const ADMIN_KEY = "portal-admin-key";
export const NODE_ADMIN_KEY = "node-admin-key";
export const WORKLOAD_KEY = "workload-key";

const QUICK_TIMERS = {
  OUTPOST_PEER_POLL_INTERVAL_S: "0.2",
  OUTPOST_CB_RESET_TIMEOUT_S: "0.5",
  OUTPOST_PLATFORM_CB_RECOVERY_TIMEOUT_S: "0.5",
  OUTPOST_PLATFORM_CB_FAILURE_THRESHOLD: "2",
  CLOUD_HEARTBEAT_INTERVAL: "0.3",
};

/** A process that can be stopped and started again with the same settings. */
async function restartable(command, settings, startedMessage, cwd) {
  const service = {
    settings,
    async start(changes = {}) {
      service.process = launch(command, { env: { ...settings, ...changes }, cwd });
      service.started = await service.process.until(() =>
        service.process.logs().find(({ msg }) => msg === startedMessage),
      );
    },
    stop: (signal) => service.process.stop(signal),
    messages: () => service.process.logs().map(({ msg }) => msg),
  };
  await service.start();
  return service;
}

/** `outpost portal` on its embedded database. `dispatcher` and `cliEnv` are for one that speaks TLS. */
export async function startPortalProcess(env = {}, { dispatcher, cliEnv, wrapper = [] } = {}) {
  const dataDir = scratchFolder();
  const settings = {
    PORTAL_DATA_DIR: dataDir,
    PORTAL_LISTEN: `127.0.0.1:${await freePort()}`,
    API_KEY_ADMIN: ADMIN_KEY,
    ...env,
  };
  const portal = await restartable(
    [...wrapper, ...OUTPOST_COMMAND, "portal"],
    settings,
    "Portal started",
    dataDir,
  );
  const { url } = portal.started;
  const admin = (path, options) => send(url + path, { key: ADMIN_KEY, dispatcher, ...options });
  const cliSettings = { PORTAL_URL: url, PORTAL_API_KEY: ADMIN_KEY, ...cliEnv };
  const cli = (args, options) => outpost(args, { ...options, env: { ...cliSettings, ...options?.env } });

  /** Through the CLI's code, but in this process, which saves a start. With `args` the command itself is run. */
  async function register(name = "edge", ...args) {
    const folder = scratchFolder();
    if (args.length > 0) {
      const { code, stderr } = await cli(["register", "--name", name, "--out", folder, ...args]);
      if (code !== 0) throw new Error(stderr);
    } else {
      const [org] = (await admin("/v1/orgs")).body.items;
      const { id } = org ?? (await admin("/v1/orgs", { json: { name: "default" } })).body;
      await registerInto(folder, adminFromSettings(new Settings(cliSettings)), id, { name });
    }
    const config = join(folder, "outpost.env");
    const { values } = parseEnvFile(readTextFile(config));
    const path = `/v1/admin/outposts/${values.OUTPOST_ID}`;
    return {
      id: values.OUTPOST_ID,
      orgId: values.ORG_ID,
      folder,
      config,
      values,
      path,
      detail: async () => (await admin(path)).body,
      async log() {
        const entries = [];
        for (let after = 0; after !== null; ) {
          const { body } = await admin(`${path}/audit?limit=500&after_seq=${after}`);
          entries.push(...body.items);
          after = body.next_after_seq;
        }
        return entries;
      },
    };
  }
  return Object.assign(portal, { url, dataDir, admin, cli, register });
}

/** `outpost agent` on loopback, in plain HTTP unless `env` says otherwise. `wrapper` runs it under another program. */
export async function startNodeProcess({ config, env, wrapper = [] } = {}) {
  const dataDir = env?.OUTPOST_DATA_DIR ?? scratchFolder();
  const settings = {
    ...QUICK_TIMERS,
    OUTPOST_NODE_ID: "node-1",
    OUTPOST_DATA_DIR: dataDir,
    OUTPOST_TLS: "off",
    OUTPOST_LISTEN: "127.0.0.1:0",
    OUTPOST_WORKLOAD_LISTEN: "127.0.0.1:0",
    OUTPOST_ADMIN_LISTEN: "127.0.0.1:0",
    OUTPOST_ADMIN_KEY: NODE_ADMIN_KEY,
    OUTPOST_WORKLOAD_KEY: WORKLOAD_KEY,
    ...env,
  };
  const command = [...wrapper, ...OUTPOST_COMMAND, "agent", ...(config ? ["--config", config] : [])];
  const node = await restartable(command, settings, "Node started", dataDir);
  return Object.assign(node, {
    dataDir,
    peer: (path, options) => send(node.started.peer + path, options),
    workload: (path, options) => send(node.started.workload + path, { key: WORKLOAD_KEY, ...options }),
    admin: (path, options) => send(node.started.admin + path, { key: NODE_ADMIN_KEY, ...options }),
    audit: (body, headers) => node.workload("/_outpost/audit", { body, headers }),
  });
}
