import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { ADMIN_KEY, startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { send } from "../support/http.ts";
import { startComposeNginx } from "../support/nginx.ts";
import { outpost as cli } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { startSqld } from "../support/sqld.ts";
import { signIn } from "../support/tenants.ts";
import { serverCertificate, tlsClient } from "../support/tls.ts";

const MAX_LOAD_REQUESTS = 200_000;
const PAUSE_MS = 15;
const CALLERS = 3;

/** Two replicas on one sqld, behind nginx with the configuration that is shipped. */
async function startCluster() {
  const sqld = await startSqld();
  const migrations = await Promise.all(
    [1, 2, 3].map(() => cli(["migrate"], { env: { LIBSQL_URL: sqld.url } })),
  );
  expect(migrations.map(({ code }) => code)).toEqual([0, 0, 0]);
  const env = {
    ...(await generateSecrets()),
    API_KEY_ADMIN: ADMIN_KEY,
    LIBSQL_URL: sqld.url,
    TRUST_PROXY: "true",
    PORTAL_SWEEP_INTERVAL_S: "0.5",
    OUTPOST_LOG_LEVEL: "debug",
  };
  const replicas = await Promise.all([1, 2].map(() => startPortalProcess(env)));
  const server = await serverCertificate();
  const address = await startComposeNginx(
    replicas.map(({ url }) => url),
    server,
  );
  const dispatcher = tlsClient(server.cert);
  const front = (path, options) =>
    send(`https://${address}${path}`, { key: ADMIN_KEY, dispatcher, reset: false, ...options });
  return { sqld, replicas, front };
}

/** Heartbeats, audit batches and admin reads from several callers, until `stop`. */
function startLoad(front, outpost, adminKey) {
  const own = `/v1/orgs/${outpost.orgId}/outposts/${outpost.id}`;
  const key = outpost.values.OUTPOST_TOKEN;
  const load = { total: 0, failures: [], lockedOut: 0, heartbeats: [], events: [] };
  const requests = [
    (n) =>
      front(`${own}/heartbeat`, { key, json: { version: "0.1.0", uptime: n, node_id: "load" } }).then(
        noting(load.heartbeats, n),
      ),
    (n) => {
      const events = [
        { event_id: `load-${n}`, source: "workload", queued_at: "2026-03-13T21:00:00Z", event: "{}" },
      ];
      return front(`${own}/audit`, { key, json: { node_id: "load", events } }).then(
        noting(load.events, `load-${n}`),
      );
    },
    () => front("/v1/admin/outposts", { key: adminKey() }),
  ];
  let running = true;
  const callers = Array.from({ length: CALLERS }, async () => {
    while (running && load.total < MAX_LOAD_REQUESTS) {
      const n = load.total++;
      const attempt = () => requests[n % requests.length](n).catch((error) => ({ text: error.message }));
      let reply = await attempt();
      // A replica that is killed in mid-write can leave sqld's lock held for some seconds. Nodes wait as told.
      if (reply.status === 503 && reply.text.includes("locked by another writer")) {
        load.lockedOut += 1;
        await delay(reply.headers["retry-after"] * 1000);
        reply = await attempt();
      }
      if (reply.status !== 200) load.failures.push(`${reply.status} ${reply.text}`);
      // Leaves the machine enough to start a replica meanwhile.
      await delay(PAUSE_MS);
    }
  });
  /** Resolves once `count` more requests have been made. */
  load.more = (count) =>
    expect.poll(() => load.total, { timeout: 120_000 }).toBeGreaterThan(load.total + count);
  load.stop = () => {
    running = false;
    return Promise.all(callers);
  };
  return load;
}

const noting = (list, item) => (reply) => {
  if (reply.status === 200) list.push(item);
  return reply;
};

test("two replicas act as one portal", async () => {
  const { sqld, replicas, front } = await startCluster();
  const [a, b] = replicas;
  const outpost = await a.register();
  const org = `/v1/orgs/${outpost.orgId}`;

  // A bundle published through one replica reaches a node through the other.
  const file = join(scratchFolder(), "policy.yaml");
  writeFileSync(file, "data: { shared: true }");
  await a.cli(["policy", "publish", file]);
  const node = await startNodeProcess({
    config: outpost.config,
    env: { PLATFORM_MANAGEMENT_URL: b.url, CLOUD_HEARTBEAT_URL: b.url },
  });
  await expect
    .poll(async () => (await node.workload("/_outpost/policy")).body.data)
    .toEqual({ shared: true });

  // Each tick of the sweep runs once.
  const ticks = () =>
    replicas.flatMap((replica) =>
      replica.process.logs().flatMap(({ job, tick_ms }) => (job === "sweep" ? [tick_ms] : [])),
    );
  await expect.poll(() => ticks().length).toBeGreaterThan(5);
  expect(new Set(ticks()).size).toBe(ticks().length);

  // A sign-in on one works on the other, and what it does is recorded under its key's name.
  const { key } = (await front("/v1/admin/keys", { json: { name: "on call", role: "admin" } })).body;
  const visit = await signIn(a.url, key);
  expect(
    (await visit(`/outposts/${outpost.id}/silence`, "POST", { base: b.url, form: { duration: "1h" } }))
      .status,
  ).toBe(303);
  expect((await front("/v1/admin/actions?limit=1")).body.items).toMatchObject([
    { key_name: "on call", status: 200 },
  ]);

  // Archiving through one stops writes through the other, and the node keeps its queue.
  await a.admin(`${org}/archive`, { method: "POST" });
  await node.audit('{"event_id":"while-archived"}');
  await expect
    .poll(async () => (await node.admin("/admin/audit-queue/status")).body)
    .toMatchObject({ count: 1, degradation_mode: true });
  await a.admin(`${org}/restore`, { method: "POST" });
  await expect.poll(outpost.log).toMatchObject([{ event_id: "while-archived" }]);
  await node.stop();

  // The replicas share one bucket, and another client has its own.
  const guess = async (replica, address) =>
    (await replica.admin("/v1/orgs", { key: "wrong", headers: { "x-forwarded-for": address } })).status;
  for (let attempt = 0; attempt < 20; attempt++) expect(await guess(a, "127.0.1.1")).toBe(401);
  expect([await guess(b, "127.0.1.1"), await guess(b, "127.0.1.2")]).toEqual([429, 401]);

  // A restart of the database needs none of the portals.
  await sqld.stop("SIGTERM");
  expect(await front("/v1/admin/outposts")).toMatchObject({
    status: 503,
    body: { error: { code: "database_unavailable" } },
  });
  await sqld.start();
  for (const replica of replicas)
    await expect.poll(async () => (await replica.admin(outpost.path)).status).toBe(200);
});

test("under load, replicas are killed and restarted in turn while the root key rotates, and nothing is lost", async () => {
  const { replicas, front } = await startCluster();
  const outpost = await replicas[0].register();
  let adminKey = ADMIN_KEY;
  const load = startLoad(front, outpost, () => adminKey);
  async function roll(signal, changes) {
    for (const replica of replicas) {
      await load.more(60);
      await replica.stop(signal);
      await load.more(30);
      await replica.start(changes);
    }
  }
  await roll("SIGKILL", { API_KEY_ADMIN_PREVIOUS: "next-key" });
  adminKey = "next-key";
  await roll("SIGTERM", { API_KEY_ADMIN: "next-key", API_KEY_ADMIN_PREVIOUS: ADMIN_KEY });
  await roll("SIGTERM", { API_KEY_ADMIN: "next-key" });
  await load.stop();

  expect(load.failures).toEqual([]);
  expect(load.lockedOut).toBeLessThanOrEqual(CALLERS * replicas.length);
  expect((await front("/v1/orgs")).status).toBe(401);

  const exported = await replicas[1].cli(["audit", "export", "edge"], { env: { PORTAL_API_KEY: adminKey } });
  const stored = exported.stdout
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => JSON.parse(line).event_id);
  expect(new Set(stored).size).toBe(stored.length);
  expect(load.events.filter((id) => !stored.includes(id))).toEqual([]);
  expect((await cli(["audit", "verify", "--file", "-"], { input: exported.stdout })).code).toBe(0);

  const heard = new Set();
  for (let offset = 0; offset < load.total; offset += 500) {
    const { items } = (
      await front(`${outpost.path}/heartbeats?limit=500&offset=${offset}`, { key: adminKey })
    ).body;
    for (const { uptime_seconds } of items) heard.add(uptime_seconds);
  }
  expect(load.heartbeats.length).toBeGreaterThan(150);
  expect(load.heartbeats.filter((n) => !heard.has(n))).toEqual([]);
});
