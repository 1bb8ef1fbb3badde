import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { replaceFile } from "../shared/node/files.ts";
import { PACKAGE_ROOT } from "../shared/node/package-root.ts";
import { launch } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

const SETTINGS = [
  "biome.json",
  ".gitignore",
  "tsconfig.json",
  "tsconfig.worker.json",
  "portal-worker/hosts/worker-types",
];

/** Runs a tool with the project's own settings on nothing but `files`. */
async function complaints([tool, ...args], files) {
  const cwd = scratchFolder();
  for (const path of SETTINGS) cpSync(join(PACKAGE_ROOT, path), join(cwd, path), { recursive: true });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(cwd, "node_modules"));
  for (const [path, text] of Object.entries(files)) await replaceFile(join(cwd, path), text);
  const { stdout, stderr } = await launch([join(cwd, "node_modules", ".bin", tool), ...args], { cwd }).exited;
  return Object.keys(files).filter((path) => (stdout + stderr).includes(path));
}

test("the linter keeps the node and the portal apart, and shared/ below both", async () => {
  const files = {
    "agent/a.ts": 'import "../portal-worker/x.ts";',
    "portal-worker/b.ts": 'import "../agent/x.ts";',
    "shared/c.ts": 'import "../agent/x.ts";',
    "agent/allowed.ts": 'import "../shared/x.ts";',
  };
  expect(await complaints(["biome", "lint", "--colors=off"], files)).toEqual(Object.keys(files).slice(0, 3));
});

test("a Node API in Worker code fails the type check", async () => {
  const files = {
    "portal-worker/a.ts": 'export { readFileSync } from "node:fs";',
    "portal-worker/b.ts": 'export const bytes = Buffer.from("");',
    "shared/c.ts": "export const folder = process.cwd();",
    "portal-worker/allowed.ts": "export const id = crypto.randomUUID();",
  };
  expect(await complaints(["tsc", "-p", "tsconfig.worker.json"], files)).toEqual(
    Object.keys(files).slice(0, 3),
  );
});
