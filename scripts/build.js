import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { FOR_NODE } from "./for-node.js";

rmSync("dist", { recursive: true, force: true });
await build({
  ...FOR_NODE,
  entryPoints: { outpost: "cli/main.ts", start: "cli/fleet/start.ts", reaper: "cli/fleet/reaper.ts" },
  outdir: "dist",
  // Each command loads only its own code, so a node never holds the portal in memory.
  splitting: true,
});
chmodSync("dist/outpost.js", 0o755);
