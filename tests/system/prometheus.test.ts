import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { freePort } from "../support/http.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";

const FOLDER = join(PACKAGE_ROOT, "deploy/prometheus");
const promtool = (args, input) => launch(["promtool", ...args], { cwd: FOLDER, input }).exited;

test("the alert rules pass their tests", async () => {
  expect(await promtool(["test", "rules", "alerts.test.yml"])).toMatchObject({ code: 0, stderr: "" });
});

test("a node's metrics pass promtool, and hold every series that the rules use", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const routes = [{ prefix: "/v1/", endpoints: ["https://llm.test"] }];
  const policyPath = join(scratchFolder(), "policy.json");
  writeFileSync(policyPath, JSON.stringify({ routes }));
  const node = await startNodeProcess({
    config: outpost.config,
    env: { OUTPOST_POLICY_PATH: policyPath, OUTPOST_PEERS: `http://127.0.0.1:${await freePort()}` },
  });
  const { text } = await node.peer("/metrics");
  expect(await promtool(["check", "metrics"], text)).toMatchObject({ code: 0, stderr: "" });
  const used = readFileSync(join(FOLDER, "alerts.yml"), "utf8").match(/\boutpost_(?!id\b)\w+/g);
  for (const name of used) expect(text).toMatch(new RegExp(`^${name}\\{.*outpost_id="${outpost.id}"`, "m"));
});
