import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";
import { startNodeProcess } from "../support/fleet.ts";
import { freePort } from "../support/http.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { dropToken, startTlsPortalProcess } from "../support/tls.ts";

const ADDRESSES = ["127.0.0.11", "127.0.0.12", "127.0.0.13"];
const DNS_ADDRESS = "127.0.53.53";

/** Runs a command in a mount namespace of its own, after `setUp`. */
const inOwnMounts = (setUp) => [
  "unshare",
  "--map-root-user",
  "--mount",
  "sh",
  "-c",
  `${setUp} && exec "$@"`,
  "sh",
];

/** A real DNS server, and the wrapper that makes it a process's only resolver. */
async function startDns(name) {
  const folder = scratchFolder();
  const server = launch([
    ...[
      "dnsmasq",
      "--no-daemon",
      "--conf-file=/dev/null",
      "--no-resolv",
      "--no-hosts",
      "--bind-interfaces",
      "--local=/test/",
    ],
    ...[`--listen-address=${DNS_ADDRESS}`, ...ADDRESSES.map((address) => `--host-record=${name},${address}`)],
  ]);
  await server.until(() => server.output.stderr.includes("started"));
  writeFileSync(join(folder, "resolv.conf"), `nameserver ${DNS_ADDRESS}\n`);
  return { server, wrapper: inOwnMounts(`mount --bind ${folder}/resolv.conf /etc/resolv.conf`) };
}

test("three nodes on certificates alone find each other by DNS, renew, revoke, and restart in an outage", async () => {
  const dns = await startDns("outpost.test");
  const portal = await startTlsPortalProcess();
  const outpost = await portal.register();
  await dropToken(portal, outpost);
  const port = await freePort();
  const nodes = await Promise.all(
    ADDRESSES.map((address, index) =>
      startNodeProcess({
        config: outpost.config,
        wrapper: dns.wrapper,
        env: {
          OUTPOST_NODE_ID: `node-${index}`,
          OUTPOST_TLS: "auto",
          OUTPOST_LISTEN: `${address}:${port}`,
          OUTPOST_CLUSTER_MODE: "true",
          OUTPOST_PEER_DISCOVERY: "dns",
          OUTPOST_PEER_DISCOVERY_DNS: "outpost.test",
          OUTPOST_PEER_DISCOVERY_PORT: String(port),
          POLICY_SYNC_INTERVAL_SECONDS: "0.3",
        },
      }),
    ),
  );
  const peer = { url: expect.stringMatching(/^https:/), status: "healthy" };
  const allGreen = { indicator: "green", nodes: nodes.map(() => ({ cluster: { peers: [peer, peer] } })) };
  await expect.poll(outpost.detail).toMatchObject(allGreen);

  const certs = join(outpost.folder, "certs");
  const old = scratchFolder();
  for (const name of ["outpost.pem", "outpost.key"])
    writeFileSync(join(old, name), readFileSync(join(certs, name)));
  const curl = async (folder) => {
    const identity = folder
      ? ["--cert", join(folder, "outpost.pem"), "--key", join(folder, "outpost.key")]
      : [];
    const url = `${portal.url}/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/policy`;
    return (
      await launch([
        "curl",
        "-sS",
        "-o",
        "/dev/null",
        "-w",
        "%{http_code}",
        "--cacert",
        join(certs, "ca.pem"),
        ...identity,
        url,
      ]).exited
    ).stdout;
  };
  expect([await curl(old), await curl()]).toEqual(["200", "401"]);

  const renewal = JSON.parse(
    (await portal.cli(["renew", "edge", "--out", outpost.folder, "--revoke-previous", "--json"])).stdout,
  );
  expect(renewal.revoked).toBe(1);
  const revokedAt = new Date().toISOString();
  expect([await curl(old), await curl(certs)]).toEqual(["401", "200"]);
  await expect
    .poll(async () => (await outpost.detail()).nodes.filter((node) => node.last_heartbeat_at > revokedAt))
    .toHaveLength(3);
  await expect.poll(outpost.detail).toMatchObject({ ...allGreen, cert_expiry: renewal.cert_expiry });
  for (const node of nodes)
    expect(node.messages().filter((message) => /failed|backoff/i.test(message))).toEqual([]);

  const file = join(old, "policy.yaml");
  writeFileSync(file, "data: { quota: 7 }");
  const { version } = JSON.parse((await portal.cli(["policy", "publish", file, "--json"])).stdout);
  await expect.poll(outpost.detail).toMatchObject({ policy_version: version, policy_lagging_nodes: 0 });

  await portal.stop();
  await nodes[1].stop("SIGKILL");
  await nodes[1].start();
  expect((await nodes[1].admin("/readyz")).status).toBe(200);
  expect((await nodes[1].workload("/_outpost/policy")).body).toMatchObject({ version, data: { quota: 7 } });
  await expect
    .poll(async () => (await nodes[1].admin("/admin/status")).body)
    .toMatchObject({ degradation_mode: true, cluster: { cluster_status: "healthy", healthy_peers: 2 } });
  expect((await nodes[1].admin("/readyz")).status).toBe(200);
});

test("a node whose discovery name does not resolve turns degraded, and the doctor names both bad names", async () => {
  const { wrapper } = await startDns("outpost.test");
  const env = {
    OUTPOST_PEER_DISCOVERY: "dns",
    OUTPOST_PEER_DISCOVERY_DNS: "missing.test",
    OUTPOST_PEER_DISCOVERY_STALE_S: "0.2",
  };
  const node = await startNodeProcess({ env, wrapper });
  await expect
    .poll(async () => (await node.peer("/health")).body)
    .toMatchObject({
      status: "degraded",
      checks: expect.arrayContaining([expect.objectContaining({ name: "peer_discovery", status: "warn" })]),
    });

  const portal = {
    CLOUD_HEARTBEAT_URL: "https://portal.test",
    OUTPOST_ID: crypto.randomUUID(),
    OUTPOST_TOKEN: "any",
  };
  const doctor = await launch([...wrapper, ...OUTPOST_COMMAND, "doctor"], {
    env: { ...node.settings, ...portal },
  }).exited;
  expect(doctor).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL +cloud dns .*not in DNS.*To do.*FAIL +discovery .*not in DNS/s),
  });
});

test("a node that cannot write its certificate asks for none, and says what to do", async () => {
  const portal = await startTlsPortalProcess({ PORTAL_CERT_LIFETIME_S: "5" });
  const outpost = await portal.register();
  const certs = join(outpost.folder, "certs");
  const node = await startNodeProcess({
    config: outpost.config,
    wrapper: inOwnMounts(`mount --bind -o ro ${certs} ${certs}`),
  });
  await expect
    .poll(node.messages)
    .toContainEqual(expect.stringMatching(/Cannot renew.*cannot be written.*outpost renew/));
  const { items } = (await portal.admin(`/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/credentials`)).body;
  expect(items.map(({ kind }) => kind)).toEqual(["certificate", "token"]);
});

test("openssl accepts the chain, and its own CSR is served", async () => {
  const portal = await startTlsPortalProcess();
  const outpost = await portal.register();
  const openssl = (...args) => launch(["openssl", ...args], { cwd: join(outpost.folder, "certs") }).exited;
  for (const purpose of ["sslclient", "sslserver"]) {
    expect(
      (await openssl("verify", "-x509_strict", "-purpose", purpose, "-CAfile", "ca.pem", "outpost.pem"))
        .stdout,
    ).toBe("outpost.pem: OK\n");
  }
  const { stdout: csr } = await openssl(
    "req",
    "-new",
    "-newkey",
    "rsa:2048",
    "-nodes",
    "-keyout",
    "rsa.key",
    "-subj",
    "/CN=anything",
  );
  expect(
    (await portal.admin(`/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/renew`, { json: { csr } })).status,
  ).toBe(200);
});
