import { Webhook } from "standardwebhooks";
import { expect, test } from "vitest";
import { addTarget } from "./support/alerts.ts";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { freePort } from "./support/http.ts";

test("a killed node alerts, and a portal that was killed meanwhile sends the recovery and nothing twice", async () => {
  const portal = await startPortalProcess({ PORTAL_ALERT_SETTLE_S: "0.5", PORTAL_SWEEP_INTERVAL_S: "0.1" });
  const outpost = await portal.register();
  const addresses = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const start = (index, peers) =>
    startNodeProcess({
      config: outpost.config,
      env: {
        OUTPOST_NODE_ID: `node-${index + 1}`,
        OUTPOST_LISTEN: addresses[index],
        OUTPOST_CLUSTER_MODE: "true",
        OUTPOST_PEERS: peers,
      },
    });
  // The watcher starts last, so that the cluster is well from its first heartbeat.
  const victim = await start(1, "");
  await start(0, `http://${addresses[1]}`);
  await expect
    .poll(outpost.detail)
    .toMatchObject({ indicator: "green", nodes: [{ cluster: { healthy_peers: 1 } }, {}] });
  const target = await addTarget(portal);

  await victim.stop("SIGKILL");
  await expect.poll(target.types).toEqual(["cluster.degraded"]);
  const [{ raw, headers }] = target.received;
  expect(new Webhook(target.secret).verify(raw, headers).text).toContain("node-1: cannot reach node-2");
  await expect.poll(async () => (await portal.admin("/metrics")).text).toContain("waiting_deliveries 0\n");

  await portal.stop("SIGKILL");
  await Promise.all([victim.start(), portal.start()]);
  await expect.poll(target.types).toEqual(["cluster.degraded", "cluster.recovered"]);
});
