import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { startNodeProcess, startPortalProcess, WORKLOAD_KEY } from "../support/fleet.ts";
import { startLossyProxy } from "../support/lossy-proxy.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";

const SHIPPED = join(PACKAGE_ROOT, "deploy/syslog-ng/outpost.conf");

test("the documentation shows the shipped configuration", () => {
  expect(readFileSync(join(PACKAGE_ROOT, "docs/audit.md"), "utf8")).toContain(readFileSync(SHIPPED, "utf8"));
});

test("syslog-ng delivers each line once, even when a 202 is lost", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const node = await startNodeProcess({ config: outpost.config });
  const proxy = await startLossyProxy(node.started.workload, () => proxy.dropped === 0);

  const folder = scratchFolder();
  const lines = Array.from({ length: 1200 }, (_, n) => `user "zoë" opened C:\\files\\${n % 1000} 日本語`);
  writeFileSync(
    join(folder, "app.log"),
    Buffer.concat([Buffer.from(`${lines.join("\n")}\n`), Buffer.from("café\n", "latin1")]),
  );
  writeFileSync(
    join(folder, "main.conf"),
    `@version: 3.35
@include "${SHIPPED}"
source s_app { file("${folder}/app.log" flags(no-parse) log-iw-size(1000)); };
log { source(s_app); destination(d_outpost); flags(flow-control); };
`,
  );
  const files = { cfgfile: "main.conf", "persist-file": "persist", pidfile: "pid", control: "control" };
  const options = Object.entries(files).map(([option, name]) => `--${option}=${join(folder, name)}`);
  const shipper = launch(["syslog-ng", "--foreground", "--stderr", "--no-caps", ...options], {
    env: { OUTPOST_WORKLOAD_URL: proxy.url, OUTPOST_WORKLOAD_KEY: WORKLOAD_KEY },
  });

  await shipper.until(async () => (await outpost.log()).length > lines.length);
  const messages = (await outpost.log()).map((entry) => JSON.parse(entry.event).message);
  expect(messages).toEqual([...lines, "caf\\xe9"]);
  const { totals } = (await node.admin("/admin/audit-queue/status")).body;
  expect(totals.accepted).toBeGreaterThan(messages.length);
  expect(totals.quarantined).toBe(0);
});
