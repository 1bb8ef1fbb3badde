import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newQueuePath, numbered, runSql } from "./support/audit-node.ts";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { outpost } from "./support/process.ts";

const failure = (code, text) => ({ code, stderr: expect.stringContaining(text) });

/** A node that delivered one event, took 120 more during an outage, and was killed. */
async function deadNode() {
  const portal = await startPortalProcess();
  const edge = await portal.register();
  const node = await startNodeProcess({ config: edge.config });
  await node.audit(numbered(1, "early"));
  await expect.poll(async () => (await node.admin("/admin/audit-queue/status")).body.count).toBe(0);
  await portal.stop();
  await node.audit(numbered(120));
  await node.stop("SIGKILL");
  return { portal, edge, path: join(node.dataDir, "audit_queue.db") };
}

test("a dead node's queue is inspected, exported and drained with the node's credentials", async () => {
  const { portal, edge, path } = await deadNode();
  expect(JSON.parse((await outpost(["queue", "inspect", path, "--json"])).stdout)).toMatchObject({
    node_id: "node-1",
    count: 120,
    totals: { accepted: 121, delivered: 1 },
    checkpoint: { outpost_id: edge.id, seq: 1 },
  });
  const lines = (await outpost(["queue", "export", path])).stdout.trim().split("\n");
  expect(lines.map((line) => JSON.parse(line).event).join("\n")).toBe(numbered(120));

  const drain = (config) => outpost(["queue", "drain", path, "--config", config]);
  expect(await drain(edge.config)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("120 still queued"),
  });
  await portal.start();
  expect(await drain((await portal.register("other")).config)).toMatchObject(
    failure(2, `delivering to outpost ${edge.id}`),
  );
  expect(await drain(edge.config)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Delivered 120 events"),
  });
  expect((await edge.log()).map((entry) => entry.node_id)).toEqual(Array(121).fill("node-1"));
});

test("after deregistration an admin key still drains it, and a damaged row is reported", async () => {
  const { portal, edge, path } = await deadNode();
  await runSql(path, "update local_audit_queue set event_json = '{}' where event_id = 'e7'");
  await portal.start();
  await portal.cli(["deregister", "edge", "--force"]);
  expect(await outpost(["queue", "drain", path, "--config", edge.config])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("401"),
  });
  expect(await portal.cli(["queue", "drain", path], { env: { OUTPOST_NODE_ID: "renamed" } })).toMatchObject({
    ...failure(1, "that of node-1, but OUTPOST_NODE_ID names renamed"),
    stdout: expect.stringContaining("Delivered 119 events; 0 still queued, 1 in quarantine"),
  });
  expect(JSON.parse((await outpost(["queue", "export", path, "--quarantine"])).stdout).event_id).toBe("e7");
  expect((await portal.cli(["audit", "verify", edge.id])).stdout).toContain("Verified 120 events");
  expect((await edge.log()).at(-1).node_id).toBe("renamed");
});

test("a running node's queue is refused to a second node and to the rescue commands", async () => {
  const node = await startNodeProcess();
  await expect(startNodeProcess({ env: { OUTPOST_DATA_DIR: node.dataDir } })).rejects.toThrow(
    "in use by another process",
  );
  expect(await outpost(["queue", "export", join(node.dataDir, "audit_queue.db")])).toMatchObject(
    failure(1, "in use"),
  );
  expect((await node.audit("{}")).status).toBe(202);
});

test("a mistyped path is named, and no file is made there", async () => {
  const path = newQueuePath();
  expect(await outpost(["queue", "inspect", path])).toMatchObject(failure(1, `no queue file at ${path}`));
  expect(existsSync(path)).toBe(false);
});
