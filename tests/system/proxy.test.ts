import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess } from "../support/fleet.ts";
import { freePort, send } from "../support/http.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { dropToken, startTlsPortalProcess } from "../support/tls.ts";

async function startTinyproxy() {
  const port = await freePort();
  const path = join(scratchFolder(), "tinyproxy.conf");
  writeFileSync(path, `Listen 127.0.0.1\nPort ${port}\nLogLevel Connect\nBasicAuth outpost proxy-password\n`);
  const proxy = launch(["tinyproxy", "-d", "-c", path]);
  await proxy.until(() => send(`http://127.0.0.1:${port}`));
  const tunnels = () => [
    ...new Set([...proxy.output.stdout.matchAll(/CONNECT (\S+) HTTP/g)].map(([, target]) => target)),
  ];
  return { address: `127.0.0.1:${port}`, tunnels };
}

test("portal traffic goes through HTTPS_PROXY with mTLS in the tunnel, and peer polls go direct", async () => {
  const proxy = await startTinyproxy();
  const portal = await startTlsPortalProcess();
  const outpost = await portal.register();
  await dropToken(portal, outpost);
  const HTTPS_PROXY = `http://outpost:proxy-password@${proxy.address}`;
  const common = { HTTPS_PROXY, OUTPOST_TLS: "auto", OUTPOST_CLUSTER_MODE: "true" };

  const exempt = await startNodeProcess({
    config: outpost.config,
    env: { ...common, NO_PROXY: "other.test, 127.0.0.0/8" },
  });
  await expect.poll(outpost.detail).toMatchObject({ indicator: "green" });
  expect(proxy.tunnels()).toEqual([]);

  const node = await startNodeProcess({
    config: outpost.config,
    env: { ...common, OUTPOST_NODE_ID: "node-2", OUTPOST_PEERS: exempt.started.peer },
  });
  await node.audit('{"through":"the tunnel"}');
  await expect
    .poll(outpost.detail)
    .toMatchObject({ indicator: "green", nodes: [{}, { cluster: { healthy_peers: 1 } }] });
  await expect.poll(outpost.log).toMatchObject([{ node_id: "node-2" }]);
  await expect.poll(proxy.tunnels).toEqual([new URL(portal.url).host]);

  await node.stop();
  await node.start({ HTTPS_PROXY: `http://outpost:wrong-password@${proxy.address}` });
  await expect
    .poll(node.messages)
    .toContainEqual(expect.stringMatching(`Heartbeat failed: .*40[17].*through the proxy ${proxy.address}`));
  expect(node.process.output.stdout).not.toContain("wrong-password");
});
