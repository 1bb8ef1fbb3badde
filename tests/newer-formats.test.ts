import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { openPortalDatabase } from "../portal-worker/hosts/node-database.ts";
import { runSql } from "./support/audit-node.ts";
import { send } from "./support/http.ts";
import { policyBench } from "./support/policy.ts";
import { portalClient, startNodeHost, startPortalOn } from "./support/portal-hosts.ts";
import { outpost } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

// The queue file and the policy cache are tested beside their code.

const FUTURE = "insert into schema_migrations values (999, 'future', '')";
const REFUSAL = expect.stringMatching(/version 999 and this release knows version \d+; upgrade Outpost/);

test("the portal does not start on a newer embedded file, and changes no byte of it", async () => {
  const dataDir = scratchFolder();
  const path = join(dataDir, "portal.db");
  const env = { PORTAL_DATA_DIR: dataDir, PORTAL_LISTEN: "127.0.0.1:0" };
  await outpost(["migrate"], { env });
  await runSql(path, `${FUTURE}; pragma wal_checkpoint(truncate)`);
  const before = readFileSync(path);
  expect(await outpost(["portal"], { env })).toMatchObject({ code: 1, stderr: REFUSAL });
  expect(readFileSync(path).equals(before)).toBe(true);
});

test("a newer shared database is not migrated or written, though a replica that was running goes on", async () => {
  const worker = await startPortalOn("worker");
  const running = portalClient(await startNodeHost(worker.env));
  await running.createOrg();
  await worker.db.run(sql.raw(FUTURE));
  const ledger = () => worker.db.all(sql`select * from schema_migrations`);
  const before = await ledger();
  await expect(openPortalDatabase({ remote: { url: worker.sqld.url } }).migrate()).rejects.toMatchObject({
    message: REFUSAL,
  });
  for (const url of [worker.url, await startNodeHost(worker.env)]) {
    const refused = { status: 503, body: { error: { message: REFUSAL } } };
    expect(await send(`${url}/readyz`)).toMatchObject(refused);
    expect(await portalClient(url).admin("/v1/orgs", { json: { name: "refused" } })).toMatchObject(refused);
  }
  expect((await running.admin("/v1/orgs")).body.total).toBe(1);
  expect(await running.admin("/readyz")).toMatchObject({
    status: 200,
    text: expect.stringContaining("upgrade this replica"),
  });
  expect(await ledger()).toEqual(before);
});

test("a node writes a version into both of its JSON files, and leaves newer pinned keys alone", async () => {
  const { start, dataDir } = await policyBench();
  await (await start()).run();
  const pins = join(dataDir, "pinned_keys.json");
  for (const path of [pins, join(dataDir, "policy_cache.json")])
    expect(JSON.parse(readFileSync(path, "utf8")).format_version).toBe(1);

  writeFileSync(pins, '{"format_version":999}');
  const source = await start();
  await source.run();
  expect(source.checks()).toContainEqual(expect.objectContaining({ message: REFUSAL }));
  expect(readFileSync(pins, "utf8")).toBe('{"format_version":999}');
});

test("a newer export gives exit 1, not the 3 of a log that does not verify", async () => {
  const path = join(scratchFolder(), "log.jsonl");
  writeFileSync(path, '{"format":"outpost-audit-export","version":999}\n');
  expect(await outpost(["audit", "verify", "--file", path])).toMatchObject({ code: 1, stderr: REFUSAL });
});
