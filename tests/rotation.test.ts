import { X509Certificate } from "node:crypto";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess } from "./support/fleet.ts";
import { freePort } from "./support/http.ts";
import { outpost as cli } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";
import { dropToken, startTlsPortalProcess } from "./support/tls.ts";

const keygen = async () => JSON.parse((await cli(["keygen", "--json"])).stdout);
const certificateIn = (folder) => new X509Certificate(readFileSync(join(folder, "certs", "outpost.pem")));

test("the signing key and the CA rotate with no node locked out, and old checkpoints still verify", async () => {
  const [{ API_KEY_ADMIN: _old, ...before }, { API_KEY_ADMIN: _new, ...after }] = await Promise.all([
    keygen(),
    keygen(),
  ]);
  const portal = await startTlsPortalProcess(before);
  const outpost = await portal.register();
  await dropToken(portal, outpost);
  const folders = [outpost.folder, scratchFolder()];
  cpSync(folders[0], folders[1], { recursive: true });
  const ports = [await freePort(), await freePort()];
  const nodes = await Promise.all(
    folders.map((folder, index) =>
      startNodeProcess({
        config: join(folder, "outpost.env"),
        env: {
          OUTPOST_NODE_ID: `node-${index}`,
          OUTPOST_TLS: "auto",
          OUTPOST_LISTEN: `127.0.0.1:${ports[index]}`,
          OUTPOST_PEERS: `https://127.0.0.1:${ports[1 - index]}`,
          OUTPOST_CLUSTER_MODE: "true",
        },
      }),
    ),
  );
  await nodes[0].audit('{"n":1}');
  await expect.poll(async () => (await outpost.log()).length).toBe(1);
  const saved = join(scratchFolder(), "checkpoint.json");
  writeFileSync(saved, (await portal.admin(`${outpost.path}/audit/checkpoint`)).text);

  await portal.stop();
  await portal.start({
    ...after,
    ...Object.fromEntries(Object.entries(before).map(([name, value]) => [`${name}_PREVIOUS`, value])),
  });
  for (const node of nodes)
    expect((await node.admin("/admin/policy/sync", { method: "POST" })).status).toBe(200);
  // Only the first node gets a certificate from the new CA; the second has to learn that CA from the portal.
  expect((await portal.cli(["renew", "edge", "--out", folders[0]])).code).toBe(0);
  expect(certificateIn(folders[0]).issuer).not.toBe(certificateIn(folders[1]).issuer);

  await portal.stop();
  await portal.start(after);
  const restartedAt = new Date().toISOString();
  await Promise.all(nodes.map((node) => node.stop().then(() => node.start())));
  for (const node of nodes)
    expect((await node.admin("/admin/policy/sync", { method: "POST" })).status).toBe(200);
  const seenSinceRestart = (detail) =>
    detail.nodes.filter((node) => node.cluster.peers[0].last_checked > restartedAt).length;
  await expect.poll(async () => seenSinceRestart(await outpost.detail())).toBe(2);
  await expect.poll(outpost.detail).toMatchObject({ indicator: "green", audit_log_conflict: false });

  await nodes[1].audit('{"n":2}');
  await expect.poll(async () => (await outpost.log()).length).toBe(2);
  const verdict = JSON.parse(
    (await portal.cli(["audit", "verify", "edge", "--checkpoint", saved, "--json"])).stdout,
  );
  expect(verdict).toMatchObject({ verified: true, entries: 2 });
  expect(verdict.checkpoint.key_id).not.toBe(JSON.parse(readFileSync(saved, "utf8")).checkpoint.key_id);
});

test("a node on a certificate alone renews it by itself, and outlives the first", async () => {
  const portal = await startTlsPortalProcess({ PORTAL_CERT_LIFETIME_S: "20" });
  const outpost = await portal.register();
  await dropToken(portal, outpost);
  const firstExpiry = new Date(certificateIn(outpost.folder).validTo).toISOString();
  const node = await startNodeProcess({ config: outpost.config, env: { OUTPOST_TLS: "auto" } });
  await expect
    .poll(async () => (await outpost.detail()).last_heartbeat_at > firstExpiry, { timeout: 60_000 })
    .toBe(true);
  expect((await outpost.detail()).cert_expiry > firstExpiry).toBe(true);
  expect((await node.admin("/admin/status")).body.heartbeats.cloud.consecutive_failures).toBe(0);
  expect(node.messages()).toContain("Certificate renewed");
  expect(node.messages()).not.toContainEqual(expect.stringContaining("Heartbeat failed"));
});
