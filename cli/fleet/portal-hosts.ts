import { join } from "node:path";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import type { Supervisor } from "./supervisor.ts";

export const OUTPOST_COMMAND = [process.execPath, join(PACKAGE_ROOT, "dist", "outpost.js")];

export interface PortalPlan {
  folder: string;
  secretsPath: string;
  ports: { portal: number; sqld: number; inspector: number };
}

export const loopbackUrl = (port: number): string => `http://127.0.0.1:${port}`;

export function startNodeHost(
  supervisor: Supervisor,
  { folder, secretsPath, ports }: PortalPlan,
): Promise<void> {
  return supervisor.start({
    name: "portal",
    command: [...OUTPOST_COMMAND, "portal", "--config", secretsPath],
    env: { PORTAL_LISTEN: `127.0.0.1:${ports.portal}`, PORTAL_DATA_DIR: join(folder, "portal") },
    readyUrl: `${loopbackUrl(ports.portal)}/readyz`,
  });
}

export async function startWorkerHost(
  supervisor: Supervisor,
  { folder, secretsPath, ports }: PortalPlan,
  tools: { sqld: string; wrangler: string },
): Promise<void> {
  const url = loopbackUrl(ports.sqld);
  await supervisor.start({
    name: "sqld",
    command: [
      tools.sqld,
      "--db-path",
      join(folder, "sqld"),
      "--http-listen-addr",
      `127.0.0.1:${ports.sqld}`,
      "--no-welcome",
    ],
    readyUrl: `${url}/health`,
  });
  await openPortalDatabase({ remote: { url, authToken: undefined }, dataDir: folder }).migrate();
  const home = join(folder, "wrangler");
  await supervisor.start({
    name: "portal",
    command: [
      ...[process.execPath, tools.wrangler, "dev", "--config", join(PACKAGE_ROOT, "wrangler.toml")],
      ...["--ip", "127.0.0.1", "--port", String(ports.portal), "--inspector-port", String(ports.inspector)],
      ...["--env-file", secretsPath, "--var", `LIBSQL_URL:${url}`, "--persist-to", home],
      ...["--show-interactive-dev-session=false", "--log-level", "warn"],
    ],
    // These keep wrangler off the network and its files inside the state folder.
    env: {
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_SEND_METRICS: "false",
      WRANGLER_SEND_ERROR_REPORTS: "false",
      WRANGLER_HIDE_BANNER: "true",
      WRANGLER_WRITE_LOGS: "false",
      WRANGLER_REGISTRY_PATH: join(home, "registry"),
      XDG_CONFIG_HOME: home,
    },
    readyUrl: `${loopbackUrl(ports.portal)}/readyz`,
  });
}
