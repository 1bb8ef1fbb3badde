import { renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../shared/version.ts";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { freePort, send } from "./support/http.ts";
import { outpost } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

const ended = (code, stream, text) => ({ code, [stream]: expect.stringContaining(text) });

test("--version", async () => {
  expect(await outpost(["--version"])).toMatchObject({ code: 0, stdout: `${VERSION}\n` });
});

test.each([
  [[], "Usage: outpost"],
  [["stauts"], "Did you mean status?"],
  [["history", "edge", "--limit", "0"], "from 1 to 500"],
  [["status"], "PORTAL_URL is not set"],
  [["agent", "--config", "none.env"], "none.env: there is no such file"],
])("outpost %j exits 2 and says why", async (args, cause) => {
  expect(await outpost(args, { cwd: scratchFolder() })).toMatchObject({
    ...ended(2, "stderr", cause),
    stdout: "",
  });
});

test("a node reports every bad value and line of its file at once", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "a.env"), "\ufeffOUTPOST_PEER_POLL_INTERVAL_S=0\r\noops\r\n", "utf16le");
  const { code, stderr } = await outpost(["agent", "--config", "a.env"], {
    cwd,
    env: { OUTPOST_CLUSTER_MODE: "maybe" },
  });
  expect(code).toBe(2);
  for (const name of ["line 2", "OUTPOST_PEER_POLL_INTERVAL_S", "OUTPOST_CLUSTER_MODE"])
    expect(stderr).toContain(name);
});

test("a portal or database that is down exits 1 with the cause and no stack", async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  expect(await outpost(["status"], { env: { PORTAL_URL: url, PORTAL_API_KEY: "k" } })).toMatchObject({
    code: 1,
    stderr: `outpost: ${url}: connection refused (ECONNREFUSED)\n`,
  });
  expect(await outpost(["migrate"], { env: { LIBSQL_URL: url } })).toMatchObject(
    ended(1, "stderr", "cannot be reached"),
  );
});

test("migrate applies each migration once", async () => {
  const cwd = scratchFolder();
  const applied = async () => JSON.parse((await outpost(["migrate", "--json"], { cwd })).stdout).applied;
  expect(await applied()).toContain("0000_fleet_and_audit_log");
  expect(await applied()).toEqual([]);
});

test("an outpost's life: register, run from a moved folder, status, history, SIGTERM, deregister", async () => {
  const portal = await startPortalProcess();
  const { cli } = portal;
  const edge = await portal.register("Edge", "--region", "eu-west");
  expect(statSync(edge.config).mode & 0o777).toBe(0o600);
  expect(await cli(["register", "--name", "b", "--out", edge.folder])).toMatchObject(
    ended(2, "stderr", "already holds"),
  );
  expect((await cli(["status"])).stdout).toMatch(/Edge +default +eu-west +grey +pending/);

  const moved = join(scratchFolder(), "moved here");
  renameSync(edge.folder, moved);
  const node = await startNodeProcess({ config: join(moved, "outpost.env") });
  await expect
    .poll(edge.detail)
    .toMatchObject({ indicator: "green", nodes: [{ resource_usage: { disk_percent: expect.any(Number) } }] });
  expect((await cli(["status", "edge"])).stdout).toMatch(/node-1 +reporting +healthy/);
  expect((await cli(["history", edge.id.toUpperCase(), "--limit", "1"])).stdout).toMatch(
    /node-1 .*\n\nShowing 1 of/,
  );

  const { code, stdout } = await node.stop("SIGTERM");
  expect([code, node.messages().at(-1)]).toEqual([0, "Node stopped"]);
  expect(stdout).not.toContain(edge.values.OUTPOST_TOKEN);
  expect(await cli(["deregister", "edge"])).toMatchObject(ended(0, "stdout", "Deregistered Edge"));
  expect(JSON.parse((await cli(["status", "edge", "--json"])).stdout).status).toBe("deregistered");
  expect(await portal.stop("SIGTERM")).toMatchObject({ code: 0 });
});

test("an ambiguous name, an unknown one, a wrong key and a backlog are each refused", async () => {
  const { cli, register, url } = await startPortalProcess();
  const [first, second] = [await register("edge", "--org", "one"), await register("edge", "--org", "two")];
  const ambiguous = await cli(["deregister", "edge"]);
  expect(ambiguous).toMatchObject(ended(2, "stderr", first.id));
  expect(ambiguous.stderr).toContain(second.id);
  expect(await cli(["history", "none"])).toMatchObject(ended(1, "stderr", 'no outpost named "none"'));
  expect(await cli(["status"], { env: { PORTAL_API_KEY: "wrong" } })).toMatchObject(
    ended(1, "stderr", "401"),
  );

  const json = { outpost_id: second.id, version: "1", uptime_seconds: 1, audit_queue: { depth: 2 } };
  await send(`${url}/v1/outpost/heartbeat`, { key: second.values.OUTPOST_TOKEN, json });
  expect(await cli(["deregister", "edge", "--org", "TWO"])).toMatchObject(ended(1, "stderr", "Add --force"));
  expect(await cli(["deregister", "edge", "--org", "TWO", "--force"])).toMatchObject(
    ended(0, "stdout", second.id),
  );
});

test("text from a node cannot steer the terminal, in a table or in JSON", async () => {
  const { cli, register, url } = await startPortalProcess();
  const { id, values } = await register();
  const message = "a\x1b[2J\x9b\u202e\nb";
  const problems = [{ name: "x", status: "fail", message }];
  const json = {
    outpost_id: id,
    node_id: "n\u202e",
    version: "1",
    uptime_seconds: 1,
    status: "unhealthy",
    problems,
  };
  await send(`${url}/v1/outpost/heartbeat`, { key: values.OUTPOST_TOKEN, json });
  const outputs = await Promise.all(
    [["status", "edge", "--json"], ["status"], ["history", "edge"]].map((args) => cli(args)),
  );
  for (const { stdout } of outputs) {
    expect(stdout).toContain("n\\u202e");
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(JSON.parse(outputs[0].stdout).nodes[0].problems[0].message).toBe(message);
});
