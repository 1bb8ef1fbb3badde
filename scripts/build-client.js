import { execFileSync } from "node:child_process";
import { build } from "esbuild";

await build({
  entryPoints: ["client/client.ts", "client/schemas.ts"],
  outdir: "dist/client",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20.19",
  logLevel: "warning",
});
// `npm run typecheck` checks; a type error must not stop `npm start`.
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "client", "--noCheck"], {
  stdio: "inherit",
});
