import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Agent } from "undici";
import { expect, test } from "vitest";
import { findWorkerTools } from "../../cli/fleet/tools.ts";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { documentedBlock, succeed } from "../support/deployment.ts";
import { ADMIN_KEY, startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { freePort, send } from "../support/http.ts";
import { launch, outpost } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { serverCertificate } from "../support/tls.ts";

const follow = (heading, env) => succeed(["sh", "-ec", documentedBlock("docs/runbook.md", heading)], { env });

async function embeddedStorage() {
  return { env: { PORTAL_DATA_DIR: join(scratchFolder(), "portal") } };
}

async function sqldStorage() {
  const address = `127.0.0.1:${await freePort()}`;
  const env = {
    ...(await generateSecrets()),
    API_KEY_ADMIN: ADMIN_KEY,
    LIBSQL_URL: `http://${address}`,
    SQLD_DB_PATH: join(scratchFolder(), "sqld"),
  };
  let sqld = null;
  const server = {
    async start() {
      sqld = launch([findWorkerTools().sqld, "--http-listen-addr", address], { env });
      await sqld.until(() => send(`${env.LIBSQL_URL}/health`));
      expect(await outpost(["migrate"], { env })).toMatchObject({ code: 0 });
    },
    stop: (signal) => sqld.stop(signal),
  };
  await server.start();
  return { env, server };
}

test.each([
  ["the embedded file", embeddedStorage],
  ["sqld", sqldStorage],
])("the runbook backs up and restores %s, and nodes report what it says", async (kind, openStorage) => {
  const storage = await openStorage();
  const folder = scratchFolder();
  const env = { ...storage.env, BACKUP: join(folder, "backup") };
  const tls = await serverCertificate(folder);
  const portal = await startPortalProcess(
    { ...storage.env, PORTAL_TLS_CERT_PATH: tls.certPath, PORTAL_TLS_KEY_PATH: tls.keyPath },
    {
      dispatcher: new Agent({ connect: { ca: readFileSync(tls.certPath) } }),
      cliEnv: { PORTAL_SERVER_CA_PATH: tls.certPath },
    },
  );
  const edge = await portal.register();
  const publish = (json) => portal.admin(`/v1/orgs/${edge.orgId}/policy`, { method: "PUT", json });
  const ids = async (outpost) => (await outpost.log()).map((entry) => entry.event_id);
  const tokenless = await portal.register("tokenless");
  writeFileSync(tokenless.config, readFileSync(tokenless.config, "utf8").replace(/^OUTPOST_TOKEN=.*/m, ""));
  await publish({ data: { n: 1 } });
  const [node, renewed] = await Promise.all(
    [edge, tokenless].map(({ config }) => startNodeProcess({ config })),
  );
  const syncPolicy = () => node.admin("/admin/policy/sync", { method: "POST" });
  const problems = async () =>
    (await node.peer("/health")).body.checks.filter(({ status }) => status !== "pass");
  await node.audit('{"event_id":"before",\r\n"text":"zoë\'s \\u0000 😀"}');
  await expect.poll(() => ids(edge)).toEqual(["before"]);

  await follow(`Backing up ${kind}`, env);

  await node.audit('{"event_id":"lost"}');
  await expect
    .poll(async () => (await node.admin("/admin/audit-queue/checkpoint")).body.checkpoint.seq)
    .toBe(2);
  await publish({ data: { n: 2 } });
  await syncPolicy();
  const renew = () => portal.cli(["renew", "tokenless", "--out", tokenless.folder]);
  await renew();
  await portal.cli(["revoke", "tokenless", "--tokens"]);
  const tokenStatus = async () =>
    (
      await portal.admin(`/v1/orgs/${edge.orgId}/outposts/${tokenless.id}/policy`, {
        key: tokenless.values.OUTPOST_TOKEN,
      })
    ).status;
  expect(await tokenStatus()).toBe(401);

  const server = storage.server ?? portal;
  await server.stop("SIGKILL");
  await node.audit('{"event_id":"queued"}');
  await renewed.audit('{"event_id":"waiting"}');
  await follow(`Restoring ${kind}`, env);
  await server.start();

  expect(await tokenStatus()).toBe(200);
  await expect.poll(() => ids(edge)).toEqual(["before", "queued"]);
  await syncPolicy();
  await expect
    .poll(problems)
    .toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: "audit_log", status: "warn" }),
        expect.objectContaining({ message: expect.stringContaining("is older"), status: "warn" }),
      ]),
    );
  expect((await edge.detail()).audit_log_conflict).toBe(true);
  expect((await portal.cli(["audit", "verify", "edge"])).code).toBe(3);
  const flushed = await renewed.admin("/admin/audit-queue/flush", { method: "POST" });
  expect(flushed.body.last_error).toContain("not known to this portal");

  const held = (await node.workload("/_outpost/policy")).body;
  expect([held.data, (await publish(held)).status]).toEqual([{ n: 2 }, 200]);
  await syncPolicy();
  await node.admin("/admin/audit-queue/conflicts", { method: "DELETE" });
  await portal.admin(`${edge.path}/audit/conflicts`, { method: "DELETE" });
  await renew();
  await expect.poll(problems).toEqual([]);
  expect((await portal.cli(["audit", "verify", "edge"])).code).toBe(0);
  await expect.poll(() => ids(tokenless)).toEqual(["waiting"]);
});
