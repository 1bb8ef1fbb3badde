import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { numbered } from "../support/audit-node.ts";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";

const PAGE_BYTES = 4096;

test("the documented steps recover every event of a corrupt file but those on the damaged page", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const offline = await startNodeProcess();
  const accepted = (await offline.audit(numbered(1000, "e", 100))).body.event_ids;
  await offline.stop();

  const path = join(offline.dataDir, "audit_queue.db");
  const bytes = readFileSync(path);
  const start = Math.floor(bytes.indexOf('"e500"') / PAGE_BYTES) * PAGE_BYTES;
  const page = bytes.toString("latin1", start, start + PAGE_BYTES);
  writeFileSync(path, bytes.fill(0xa5, start, start + PAGE_BYTES));

  const node = await startNodeProcess({ config: outpost.config, env: { OUTPOST_DATA_DIR: offline.dataDir } });
  const { message } = await node.process.until(async () =>
    (await node.peer("/health")).body.checks.find((check) => check.name === "audit_queue_file"),
  );

  const manual = readFileSync(join(PACKAGE_ROOT, "docs/audit.md"), "utf8");
  const [, steps] = /### A corrupt file[^#]*?```sh\n([^`]+)```/.exec(manual);
  const cwd = scratchFolder();
  cpSync(outpost.folder, join(cwd, "edge-1"), { recursive: true });
  const command = `outpost() { ${OUTPOST_COMMAND.map((word) => `'${word}'`).join(" ")} "$@"; }`;
  const env = { CORRUPT: message.split(": ").at(-1) };
  expect(await launch(["sh", "-ec", `${command}\n${steps}`], { cwd, env }).exited).toMatchObject({ code: 0 });

  const stored = (await outpost.log()).map((entry) => entry.event_id);
  expect(stored).toEqual(accepted.filter((id) => !page.includes(`"${id}"`)));
});
