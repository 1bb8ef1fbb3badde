import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readAgentConfig } from "../agent/config.ts";
import { adminFromSettings } from "../cli/admin.ts";
import { readNodePortalConfig } from "../portal-worker/hosts/node-config.ts";
import { PACKAGE_ROOT } from "../shared/node/package-root.ts";
import { Settings } from "../shared/settings.ts";

const folder = join(PACKAGE_ROOT, "docs");
const pages = readdirSync(folder, { recursive: true }).filter((page) => page.endsWith(".md"));
const documented = new Set(pages.flatMap((page) => readFileSync(join(folder, page), "utf8").match(/\w+/g)));

test.each([
  ["a node", readAgentConfig],
  ["the portal", readNodePortalConfig],
  ["the CLI", adminFromSettings],
])("every variable that %s reads is in the docs", (_, read) => {
  const settings = new Settings({ PORTAL_URL: "https://portal.test", PORTAL_API_KEY: "k" });
  read(settings);
  // The docs give the _FILE form of secrets and the lower-case proxy variables as rules.
  const names = [...settings.names].map((name) => name.toUpperCase().replace(/_FILE$/, ""));
  expect(names.length).toBeGreaterThan(3);
  expect(names.filter((name) => !documented.has(name))).toEqual([]);
});
