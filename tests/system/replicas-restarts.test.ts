import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { ADMIN_KEY } from "../support/fleet.ts";
import { outpost as cli } from "../support/process.ts";
import { startReplicas } from "../support/replicas.ts";

const MAX_LOAD_REQUESTS = 200_000;
const PAUSE_MS = 15;
const CALLERS = 3;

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

test("under load, replicas are killed and restarted in turn while the root key rotates, and nothing is lost", async () => {
  const { replicas, front } = await startReplicas();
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
