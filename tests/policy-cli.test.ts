import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { outpost as cli } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

function fileWith(text) {
  const path = join(scratchFolder(), "policy.yaml");
  writeFileSync(path, text);
  return path;
}

test("publish, show, rollout, history and rollback", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const policy = async (...args) => JSON.parse((await portal.cli(["policy", ...args, "--json"])).stdout);
  const first = await policy("publish", fileWith("data: { n: 1 }"));
  const node = await startNodeProcess({ config: outpost.config });
  await expect.poll(outpost.detail).toMatchObject({ nodes: [{ policy_version: first.version }] });

  const routes =
    "routes: [{ prefix: /v1/, endpoints: ['http://127.0.0.1:1'], options: { outlierDetection: {} } }]";
  expect((await portal.cli(["policy", "publish", fileWith(routes)])).stdout).toMatch(
    /^Published version \w{16}\.\nWarning: routes\[0\]/,
  );
  expect((await portal.cli(["policy", "rollout"])).stdout).toMatch(/is on 0 of 1 nodes.*edge +node-1/s);
  const synced = (await node.admin("/admin/policy/sync", { method: "POST" })).body;
  expect(synced).toEqual({ version: (await policy("show")).version, changed: true });

  expect((await policy("rollback")).version).toBe(first.version);
  expect((await portal.cli(["policy", "history"])).stdout).toMatch(`${first.version}  current, rollback`);
  const shown = (await portal.cli(["policy", "show"])).stdout;
  expect((await policy("publish", fileWith(shown))).version).toBe(first.version);
});

test("a dry run needs no portal, and a misspelt key fails with its path", async () => {
  expect(await cli(["policy", "publish", "--dry-run", fileWith("{}")])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Valid"),
  });
  expect(
    await cli([
      "policy",
      "publish",
      "--dry-run",
      fileWith("dlp_rules: [{ id: a, patern: a, action: flag }]"),
    ]),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('dlp_rules[0]: Unrecognized key: "patern"'),
  });
});
