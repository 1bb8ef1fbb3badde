import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startAgent } from "../agent/agent.ts";
import { readAgentConfig } from "../agent/config.ts";
import { LOOPBACK_LISTENERS } from "../scripts/services.js";
import { PACKAGE_ROOT } from "../shared/node/package-root.ts";
import { Settings } from "../shared/settings.ts";
import { send } from "./support/http.ts";
import { startNodeHost } from "./support/portal-hosts.ts";
import { fakeRuntime } from "./support/runtime.ts";
import { scratchFolder } from "./support/scratch.ts";

async function expectCommitted(name, url) {
  const committed = JSON.parse(readFileSync(join(PACKAGE_ROOT, "docs", "openapi", `${name}.json`), "utf8"));
  const { body } = await send(`${url}/openapi.json`);
  expect(committed, `${name}.json is out of date; run npm run generate:openapi`).toEqual(body);
}

test("the portal's committed document is the one that it serves", async () => {
  await expectCommitted("portal", await startNodeHost({ PORTAL_DATA_DIR: scratchFolder() }));
});

test("so is that of each of a node's listeners", async () => {
  const config = readAgentConfig(
    new Settings({ ...LOOPBACK_LISTENERS, OUTPOST_DATA_DIR: scratchFolder(), OUTPOST_TLS: "off" }),
  );
  const agent = await startAgent(config, fakeRuntime());
  onTestFinished(() => agent.stop());
  for (const [listener, url] of Object.entries(agent.urls)) await expectCommitted(`node-${listener}`, url);
});
