import { chmodSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** Packages stay outside the bundle, except a file imported as bytes, which Node itself cannot load. */
const filesFromPackages = {
  name: "files-from-packages",
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, with: { type } }) =>
      type === "bytes" ? { path: fileURLToPath(import.meta.resolve(path)) } : undefined,
    ),
};

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { outpost: "cli/main.ts", start: "cli/fleet/start.ts", reaper: "cli/fleet/reaper.ts" },
  outdir: "dist",
  bundle: true,
  // Each command loads only its own code, so a node never holds the portal in memory.
  splitting: true,
  packages: "external",
  plugins: [filesFromPackages],
  platform: "node",
  format: "esm",
  target: "node20.19",
  logLevel: "warning",
});
chmodSync("dist/outpost.js", 0o755);
