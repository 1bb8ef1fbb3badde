import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";

const require = createRequire(join(PACKAGE_ROOT, "package.json"));

export interface WorkerTools {
  sqld: string;
  wrangler: string;
}

function packageFolder(name: string): string | undefined {
  try {
    return dirname(require.resolve(`${name}/package.json`));
  } catch {
    return undefined;
  }
}

/** The development dependencies that the Worker host needs, or why they cannot be used. */
export function findWorkerTools(): WorkerTools | { missing: string } {
  const platform = `${process.platform}-${process.arch}`;
  const sqldFolder = packageFolder(`@sqld/${platform}`);
  const wranglerFolder = packageFolder("wrangler");
  if (!sqldFolder) {
    const published = /^(linux|darwin)-(x64|arm64)$/.test(platform);
    const cause = published
      ? "npm drops it when its install script runs, so install with `npm ci --ignore-scripts`"
      : `it has no binary for ${platform}`;
    return { missing: `sqld is not installed: ${cause}` };
  }
  const sqld = join(sqldFolder, "sqld");
  const trial = spawnSync(sqld, ["--version"]);
  if (trial.status !== 0)
    return { missing: `sqld does not run here: ${trial.error?.message ?? String(trial.stderr).trim()}` };
  if (!wranglerFolder) return { missing: "wrangler is not installed" };
  return { sqld, wrangler: join(wranglerFolder, "wrangler-dist", "cli.js") };
}
