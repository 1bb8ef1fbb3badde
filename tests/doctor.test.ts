import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { examine } from "../cli/doctor/examine.ts";
import { DAY_MS } from "../shared/clock.ts";
import { newPrivateKey } from "../shared/node/csr.ts";
import { NODE_ADMIN_KEY, startNodeProcess } from "./support/fleet.ts";
import { freePort, serve } from "./support/http.ts";
import { outpost as cli } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";
import { dropToken, outpostCa, startTlsPortalProcess, writePair } from "./support/tls.ts";

async function setUp() {
  const portal = await startTlsPortalProcess();
  const outpost = await portal.register();
  const listen = { OUTPOST_ADMIN_LISTEN: `127.0.0.1:${await freePort()}`, OUTPOST_ADMIN_KEY: NODE_ADMIN_KEY };
  function verdict(checks) {
    const failures = checks.filter(({ status }) => status === "fail");
    expect(checks.filter(({ status, fix }) => status !== "pass" && !fix)).toEqual([]);
    return { checks, failed: Object.fromEntries(failures.map(({ name, message }) => [name, message])) };
  }
  const doctor = async (env) => verdict(await examine(outpost.config, { ...listen, ...env }));
  async function doctorCommand(env) {
    const args = ["doctor", "--config", outpost.config, "--json"];
    const { code, stdout } = await cli(args, { env: { ...listen, ...env } });
    return { code, ...verdict(JSON.parse(stdout).checks) };
  }
  return { portal, outpost, listen, doctor, doctorCommand, certs: join(outpost.folder, "certs") };
}
const saying = (text) => expect.stringContaining(text);

test("a sound node passes every step, and the doctor leaves no trace in the fleet", async () => {
  const { outpost, listen, doctor, doctorCommand } = await setUp();
  expect((await doctor()).failed).toEqual({});
  expect((await outpost.detail()).status).toBe("pending");

  const node = await startNodeProcess({ config: outpost.config, env: { ...listen, OUTPOST_TLS: "auto" } });
  const { code, checks } = await doctorCommand({
    OUTPOST_DATA_DIR: node.dataDir,
    OUTPOST_PEERS: node.started.peer,
    OUTPOST_CLUSTER_MODE: "true",
  });
  expect([code, checks.filter(({ status }) => status !== "pass")]).toEqual([0, []]);
  expect(checks.map(({ name }) => name).join(" ")).toBe(
    "configuration certificate expiry ca dns connection tls clock credentials policy cloud peer queue node policy cache",
  );
});

test("faults in the files", async () => {
  const { portal, outpost, doctor, certs } = await setUp();
  await dropToken(portal, outpost);
  writeFileSync(join(certs, "outpost.key"), newPrivateKey());
  expect((await doctor()).failed).toMatchObject({ certificate: saying("is not the key of") });

  const expired = await (await outpostCa()).issue(
    { orgId: outpost.orgId, outpostId: outpost.id },
    Date.now() - 100 * DAY_MS,
  );
  writePair(certs, expired);
  const onExpiry = saying(`certificate expired on ${expired.cert_expiry}`);
  expect((await doctor()).failed).toEqual({ expiry: onExpiry, credentials: onExpiry });
  const node = await startNodeProcess({ config: outpost.config });
  await expect
    .poll(node.messages)
    .toContainEqual(saying(`Heartbeat failed: certificate expired on ${expired.cert_expiry}`));

  rmSync(join(certs, "outpost.pem"));
  expect((await doctor()).failed).toMatchObject({
    certificate: saying("mTLS certificates required but missing"),
  });
  writeFileSync(join(certs, "ca.pem"), (await outpostCa()).pem);
  expect((await doctor()).failed).toMatchObject({ tls: saying("not signed by a trusted CA") });
});

test("faults on the way to the portal and the peers", async () => {
  const { portal, outpost, doctor } = await setUp();
  const closed = `127.0.0.1:${await freePort()}`;
  expect((await doctor({ PLATFORM_MANAGEMENT_URL: `https://${closed}` })).failed).toEqual({
    connection: saying("refused"),
  });
  expect((await doctor({ HTTPS_PROXY: `http://${closed}` })).failed).toEqual({ proxy: saying("refused") });
  expect((await doctor({ OUTPOST_PEERS: `https://${closed}` })).failed).toEqual({ peer: saying("refused") });
  expect((await doctor({ ORG_ID: crypto.randomUUID() })).failed).toEqual({
    credentials: saying("another outpost"),
  });

  expect((await doctor({ CLOUD_HEARTBEAT_URL: `${portal.url}/v1` })).failed).toEqual({
    cloud: saying("404"),
  });

  const slowClock = await serve((_, response) =>
    response.writeHead(200, { date: new Date(Date.now() - 630_000).toUTCString() }).end(),
  );
  expect((await doctor({ CLOUD_HEARTBEAT_URL: slowClock })).failed).toEqual({
    "cloud clock": "this machine is 10 minutes ahead of the portal",
  });

  await portal.cli(["revoke", "edge", "--certificates"]);
  expect((await doctor()).checks).toContainEqual(
    expect.objectContaining({ name: "mtls", status: "warn", message: saying("revoked") }),
  );
  await dropToken(portal, outpost);
  expect((await doctor()).failed).toEqual({ credentials: saying("certificate was revoked on") });
});

test("a misspelt setting is pointed out, and a renewal into the wrong folder revokes nothing", async () => {
  const { portal, outpost, doctor, certs } = await setUp();
  appendFileSync(outpost.config, "OUTPOST_PEER=x\nPOLICY_SYNC_INTERVAL_SECONDS=7200\n");
  const renew = (folder) => portal.cli(["renew", "edge", "--revoke-previous", "--out", folder]);
  expect(await renew(scratchFolder())).toMatchObject({ code: 2, stderr: saying("would lock them out") });
  expect(await renew(certs)).toMatchObject({ code: 2, stderr: saying("one above") });
  expect((await doctor()).checks.filter(({ status }) => status !== "pass")).toMatchObject([
    { message: "a node does not read OUTPOST_PEER" },
    { message: saying("too old between two pulls") },
    { name: "node" },
    { name: "policy cache" },
  ]);
});

test("a corrupt queue is named and left as it is; a bad setting is exit 2", async () => {
  const { doctorCommand } = await setUp();
  const path = join(scratchFolder(), "queue.db");
  const garbage = "not a database ".repeat(500);
  writeFileSync(path, garbage);
  const { code, failed } = await doctorCommand({ AUDIT_QUEUE_DB_PATH: path });
  expect([code, failed]).toEqual([1, { queue: saying("corrupt") }]);
  expect(readFileSync(path, "utf8")).toBe(garbage);
  expect(await cli(["doctor"], { env: { OUTPOST_ID: "nope" } })).toMatchObject({
    code: 2,
    stderr: saying("OUTPOST_ID"),
  });
});
