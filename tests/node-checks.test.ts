import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { serve } from "./support/http.ts";
import { scratchFolder } from "./support/scratch.ts";

/** What a balancer, a peer and Kubernetes each see. */
async function seen(node, checkName) {
  const [health, cluster, ready] = await Promise.all(
    ["/health", "/cluster/health", "/readyz"].map((path) => node.peer(path)),
  );
  const check = health.body.checks.find(({ name }) => name === checkName);
  return [
    health.status,
    health.body.status,
    cluster.status,
    cluster.body.cluster_status,
    ready.status,
    check?.status,
  ];
}
const HEALTHY = [200, "healthy", 200, "healthy", 200, "pass"];
const DEGRADED = [200, "degraded", 200, "degraded", 200, "warn"];
const UNHEALTHY = [503, "unhealthy", 503, "unhealthy", 503, "fail"];

test("policy: missing is unhealthy, stale is degraded, and degradation mode alone is neither", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  await portal.stop();
  const node = await startNodeProcess({
    config: outpost.config,
    env: { POLICY_SYNC_INTERVAL_SECONDS: "0.1" },
  });
  expect(await seen(node, "policy")).toEqual(UNHEALTHY);
  expect((await node.workload("/_outpost/policy")).status).toBe(503);
  expect(await node.admin("/admin/policy/sync", { method: "POST" })).toMatchObject({
    status: 502,
    text: expect.stringContaining("connection refused"),
  });
  expect((await node.audit("{}")).status).toBe(202);

  await portal.start();
  await expect.poll(() => seen(node, "policy")).toEqual(HEALTHY);
  await portal.stop();
  await expect
    .poll(async () => (await node.admin("/admin/status")).body.checks)
    .toContainEqual({ name: "policy_sync", status: "warn", message: "circuit open" });
  expect(await seen(node, "policy")).toEqual(HEALTHY);

  await node.stop();
  await node.start({ OUTPOST_POLICY_STALE_THRESHOLD_S: "0.01" });
  expect(await seen(node, "policy")).toEqual(DEGRADED);
  expect((await node.workload("/_outpost/policy")).status).toBe(200);
});

test("a node with no portal serves a local file to workloads, and reads it again on request", async () => {
  const path = join(scratchFolder(), "policy.yaml");
  writeFileSync(path, "data: { limit: 1 }");
  const node = await startNodeProcess({ env: { OUTPOST_POLICY_PATH: path } });
  expect((await node.workload("/_outpost/policy")).body).toMatchObject({
    data: { limit: 1 },
    routes: [],
    published_at: null,
  });
  expect((await node.workload("/_outpost/policy", { key: "wrong" })).status).toBe(401);
  writeFileSync(path, "data: { limit: 2 }");
  const { version } = (await node.admin("/admin/policy/sync", { method: "POST" })).body;
  expect((await node.workload("/_outpost/policy")).body).toMatchObject({ data: { limit: 2 }, version });
});

test("the DLP service and the GeoIP file decide health, and heartbeats say what is really there", async () => {
  const dlp = { code: 200, status: "healthy" };
  const url = await serve((_, response) => {
    response.writeHead(dlp.code).end(
      JSON.stringify({
        status: dlp.status,
        tiers: ["regex", "NER", "deberta", "other"],
        model_version: "deberta-v3-base",
      }),
    );
  });
  const geoIp = join(scratchFolder(), "geo.mmdb");
  writeFileSync(geoIp, "data");
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const env = {
    OUTPOST_DLP_HEALTH_URL: `${url}/health`,
    OUTPOST_DLP_HEALTH_INTERVAL_S: "0.1",
    OUTPOST_GEOIP_MMDB_PATH: geoIp,
  };
  const node = await startNodeProcess({ config: outpost.config, env });
  const {
    items: [certificate],
  } = (await portal.admin(`/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/credentials`)).body;
  await expect
    .poll(async () => (await outpost.detail()).nodes)
    .toMatchObject([
      {
        dlp_tiers_active: ["ner", "deberta"],
        dlp_model_version: "deberta-v3-base",
        tier3_active: true,
        policy_lagging: false,
        last_sync_at: expect.any(String),
        cert_expiry: certificate.expires_at,
      },
    ]);

  rmSync(geoIp);
  await expect.poll(() => seen(node, "geoip")).toEqual(DEGRADED);
  await expect.poll(node.messages).toContainEqual(expect.stringContaining("GeoIP database"));
  writeFileSync(geoIp, "data");

  for (const fault of [
    { code: 200, status: "unhealthy" },
    { code: 500, status: "healthy" },
  ]) {
    Object.assign(dlp, fault);
    await expect.poll(() => seen(node, "dlp")).toEqual(UNHEALTHY);
    await expect.poll(outpost.detail).toMatchObject({
      indicator: "red",
      dlp_tiers_active: [],
      reasons: [expect.stringContaining("DLP service")],
    });
    Object.assign(dlp, { code: 200, status: "ok" });
    await expect.poll(() => seen(node, "dlp")).toEqual(HEALTHY);
  }
});

test("a bundle that a node refuses shows at the portal", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  await startNodeProcess({
    config: outpost.config,
    env: { OUTPOST_SIGNING_KEYS: Buffer.alloc(32, 1).toString("base64") },
  });
  await expect.poll(outpost.detail).toMatchObject({
    indicator: "red",
    policy_lagging_nodes: 1,
    reasons: [expect.stringContaining("no trusted key has endorsed")],
  });
});
