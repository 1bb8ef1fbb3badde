import { execFile } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { reservePort } from "../../cli/fleet/ports.ts";
import { findWorkerTools } from "../../cli/fleet/tools.ts";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { createDatabase, type Database } from "../../shared/database/database.ts";
import { remoteConnection } from "../../shared/database/remote-connection.ts";
import { migrate } from "../../shared/node/migrate.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import type { Lab } from "../harness/lab.ts";
import { inMiniflare, WRANGLER_CONFIG } from "../harness/miniflare.ts";
import { ADMIN_KEY, type Portal, portalAt } from "../harness/portal.ts";

export interface SharedDatabase {
  url: string;
  db: Database;
  /** The settings of a portal on it. */
  env: Record<string, string>;
}

function workerTools(): { sqld: string; wrangler: string } {
  const tools = findWorkerTools();
  if ("missing" in tools) throw new Error(tools.missing);
  return tools;
}

/** sqld on a migrated database: a copy of the `portal.db` in `dataDir`, or an empty one. */
export async function startDatabase(lab: Lab, dataDir?: string): Promise<SharedDatabase> {
  const [folder, port] = [lab.folder(), await reservePort()];
  if (dataDir) cpSync(join(dataDir, "portal.db"), join(folder, "dbs", "default", "data"));
  const address = `127.0.0.1:${port}`;
  await lab.start(
    [workerTools().sqld, "--db-path", folder, "--http-listen-addr", address, "--no-welcome"],
    port,
  );
  const url = `http://${address}`;
  const db = createDatabase(remoteConnection(url, undefined));
  await migrate(db, "portal");
  return { url, db, env: { ...(await generateSecrets()), API_KEY_ADMIN: ADMIN_KEY, LIBSQL_URL: url } };
}

/** The script that `wrangler deploy` would upload, for the shipped Worker or for another entry with its settings. */
export async function bundleWorker(lab: Lab, entry = "portal-worker/hosts/worker.ts"): Promise<string> {
  const folder = lab.folder();
  const command = ["deploy", entry, "--config", WRANGLER_CONFIG, "--dry-run", "--outdir", folder];
  await promisify(execFile)(process.execPath, [workerTools().wrangler, ...command], {
    cwd: PACKAGE_ROOT,
    // These keep wrangler off the network and its files in the lab.
    env: {
      PATH: process.env.PATH,
      XDG_CONFIG_HOME: folder,
      WRANGLER_SEND_METRICS: "false",
      WRANGLER_SEND_ERROR_REPORTS: "false",
      WRANGLER_WRITE_LOGS: "false",
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_HIDE_BANNER: "true",
    },
  });
  return readFileSync(join(folder, basename(entry).replace(/\.ts$/, ".js")), "utf8");
}

export async function startWorker(
  lab: Lab,
  script: string,
  bindings: Record<string, string>,
): Promise<Portal> {
  const worker = await inMiniflare(script, bindings);
  lab.onEnd(() => worker.dispose());
  return portalAt((await worker.ready).origin);
}
