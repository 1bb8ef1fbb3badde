import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { outpost: "cli/main.ts", start: "cli/fleet/start.ts", reaper: "cli/fleet/reaper.ts" },
  outdir: "dist",
  bundle: true,
  // Each command loads only its own code, so a node never holds the portal in memory.
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20.19",
  logLevel: "warning",
});
chmodSync("dist/outpost.js", 0o755);
