// npm runs this for `npm pack` and for an install from git, which need a build, and on occasions that do not.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const built = existsSync("dist/outpost.js");
// `npx outpost` in a clone links the clone, which runs this. A build would empty dist/ under a running fleet.
const onlyRunning = process.env.npm_command === "exec";
const hasTools = ["esbuild", "typescript"].every((tool) => existsSync(`node_modules/${tool}`));

if (!built && !hasTools) {
  console.error(
    "Outpost is not built, and building needs its development dependencies: npm ci --ignore-scripts",
  );
  process.exit(1);
}
if (!built || (hasTools && !onlyRunning)) execSync("npm run --silent build", { stdio: "inherit" });
