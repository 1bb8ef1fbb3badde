import { rmSync, symlinkSync } from "node:fs";
import { devNull } from "node:os";
import { join } from "node:path";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { loopbackUrl, reservePort } from "./ports.ts";
import type { Supervisor } from "./supervisor.ts";
import type { WorkerTools } from "./tools.ts";

export const OUTPOST_COMMAND = [process.execPath, join(PACKAGE_ROOT, "dist", "outpost.js")];

export interface PortalPlan {
  folder: string;
  secretsPath: string;
  port: number;
}

export function startNodeHost(
  supervisor: Supervisor,
  { folder, secretsPath, port }: PortalPlan,
): Promise<void> {
  return supervisor.start({
    name: "portal",
    command: [...OUTPOST_COMMAND, "portal", "--config", secretsPath],
    env: { PORTAL_LISTEN: `127.0.0.1:${port}`, PORTAL_DATA_DIR: join(folder, "portal") },
    readyUrl: `${loopbackUrl(port)}/readyz`,
  });
}

export async function startWorkerHost(
  supervisor: Supervisor,
  { folder, secretsPath, port }: PortalPlan,
  tools: WorkerTools,
): Promise<void> {
  const sqldPort = await reservePort(8080);
  const url = loopbackUrl(sqldPort);
  await supervisor.start({
    name: "sqld",
    command: [
      tools.sqld,
      "--db-path",
      join(folder, "sqld"),
      "--http-listen-addr",
      `127.0.0.1:${sqldPort}`,
      "--no-welcome",
    ],
    readyUrl: `${url}/health`,
  });
  await openPortalDatabase({ remote: { url, authToken: undefined }, dataDir: folder }).migrate();
  const home = join(folder, "wrangler");
  // wrangler logs every database call, megabytes a minute. It has no switch for that, and wants a name in .log.
  const debugLog = join(folder, "wrangler-debug.log");
  rmSync(debugLog, { force: true });
  symlinkSync(devNull, debugLog);
  await supervisor.start({
    name: "portal",
    command: [
      ...[process.execPath, tools.wrangler, "dev", "--config", join(PACKAGE_ROOT, "wrangler.toml")],
      ...["--ip", "127.0.0.1", "--port", String(port), "--inspector-port", String(await reservePort())],
      ...["--env-file", secretsPath, "--var", `LIBSQL_URL:${url}`, "--persist-to", home],
      ...["--show-interactive-dev-session=false", "--log-level", "warn"],
    ],
    // These keep wrangler off the network and its files inside the state folder.
    env: {
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_SEND_METRICS: "false",
      WRANGLER_SEND_ERROR_REPORTS: "false",
      WRANGLER_HIDE_BANNER: "true",
      WRANGLER_LOG_PATH: debugLog,
      WRANGLER_REGISTRY_PATH: join(home, "registry"),
      XDG_CONFIG_HOME: home,
      // The only switch for wrangler's inspector, which keeps every database call in memory until DevTools connects.
      VSCODE_INSPECTOR_OPTIONS: "{}",
    },
    readyUrl: `${loopbackUrl(port)}/readyz`,
  });
}
