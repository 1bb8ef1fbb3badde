import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { freePort } from "./support/http.ts";

test("a three-node outpost loses a node and then its portal, and every event is stored once", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const ports = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    ports.map((port, index) =>
      startNodeProcess({
        config: outpost.config,
        env: {
          OUTPOST_NODE_ID: `node-${index + 1}`,
          OUTPOST_LISTEN: `127.0.0.1:${port}`,
          OUTPOST_CLUSTER_MODE: "true",
          // The same list everywhere, so each node has to recognise itself.
          OUTPOST_PEERS: ports.map((peer) => `http://127.0.0.1:${peer}`).join(","),
        },
      }),
    ),
  );
  const allGreen = {
    indicator: "green",
    status: "healthy",
    cluster_status: "healthy",
    reasons: [],
    nodes: nodes.map((_, index) => ({
      node_id: `node-${index + 1}`,
      status: "healthy",
      cluster: { peer_count: 2, healthy_peers: 2 },
    })),
  };
  await expect.poll(outpost.detail).toMatchObject(allGreen);

  await nodes[1].stop("SIGKILL");
  for (const survivor of [nodes[0], nodes[2]]) {
    await expect
      .poll(async () => (await survivor.peer("/cluster/health")).body)
      .toMatchObject({
        cluster_status: "degraded",
        node_status: "healthy",
        healthy_peers: 1,
        unreachable_peers: 1,
      });
  }
  await expect.poll(outpost.detail).toMatchObject({
    indicator: "amber",
    reasons: ["node-1: cannot reach node-2", "node-3: cannot reach node-2"],
  });

  await nodes[1].start();
  await expect.poll(outpost.detail).toMatchObject(allGreen);

  await portal.stop();
  const accepted = [];
  for (const node of nodes) {
    const reply = await node.audit(Array.from({ length: 120 }, (_, n) => JSON.stringify({ n })).join("\n"));
    expect(reply.status).toBe(202);
    accepted.push(...reply.body.event_ids);
    await expect.poll(async () => (await node.admin("/admin/status")).body.degradation_mode).toBe(true);
    expect((await node.admin("/admin/audit-queue/status")).body.count).toBe(120);
    expect((await node.peer("/readyz")).status).toBe(200);
  }

  expect(
    [join(nodes[0].dataDir, "audit_queue.db"), join(portal.dataDir, "portal.db")].map(
      (path) => statSync(path).mode & 0o007,
    ),
  ).toEqual([0, 0]);

  await portal.start();
  for (const node of nodes) {
    await expect
      .poll(async () => (await node.admin("/admin/audit-queue/status")).body)
      .toMatchObject({ count: 0, degradation_mode: false });
  }
  expect((await outpost.log()).map((entry) => entry.event_id).sort()).toEqual(accepted.sort());
  expect(await portal.cli(["audit", "verify", "edge"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("360 events"),
  });

  expect(await nodes[2].stop()).toMatchObject({ code: 0 });
  expect((await outpost.detail()).nodes.map((node) => node.presence)).toEqual([
    "reporting",
    "reporting",
    "retired",
  ]);
});
