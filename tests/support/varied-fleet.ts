import { onTestFinished } from "vitest";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { FakeClock } from "./fake-clock.ts";
import { enhancedBeat } from "./heartbeats.ts";
import { addDeadLetter } from "./pages.ts";
import { startPortalOn } from "./portal-hosts.ts";

const SITES = Object.entries({
  frankfurt: "eu-central",
  dublin: "eu-west",
  virginia: "us-east",
  oregon: "us-west",
  singapore: "ap-southeast",
  tokyo: "ap-northeast",
  "sao-paulo": "sa-east",
});
const ROLES = ["edge", "billing", "research", "support", "clinic"];

/** A node's view of its peers, of which it cannot reach those in `lost`. */
export function viewOf(node_id, all, lost = []) {
  const peers = all
    .filter((id) => id !== node_id)
    .map((id) => ({
      node_id: id,
      url: `https://node-${all.indexOf(id)}.test:8443`,
      status: "healthy",
      circuit_breaker: lost.includes(id) ? "open" : "closed",
    }));
  const unreachable_peers = peers.filter((peer) => peer.circuit_breaker === "open").length;
  const cluster = {
    cluster_status: unreachable_peers > 0 ? "degraded" : "healthy",
    node_id,
    node_status: "healthy",
    peer_count: peers.length,
    healthy_peers: peers.length - unreachable_peers,
    degraded_peers: 0,
    unreachable_peers,
    peers,
    evaluated_at: isoTime(0),
  };
  return { node_id, cluster };
}

export const nodeNames = (count) => Array.from({ length: count }, (_, n) => `node-${n + 1}`);

/** A portal with 200 outposts in every state. `troubled` has an hour of history, a dead node and a cut-off one. */
export async function startVariedFleet() {
  const clock = new FakeClock();
  const portal = await startPortalOn("node", { PORTAL_LATEST_VERSION: "0.2.0" }, onTestFinished, clock);
  const orgs = [await portal.createOrg("Acme"), await portal.createOrg("Northwind Health")];
  const inDays = (days) => isoTime(clock.wallMs() + days * DAY_MS);
  const publish = async (org, rules) => {
    const routes = [{ prefix: "/v1/", endpoints: ["https://llm-a.test", "https://llm-b.test"] }];
    const json = {
      routes,
      dlp_rules: rules.map((id) => ({ id, pattern: "\\b\\d{3}-\\d{2}-\\d{4}\\b", action: "redact" })),
    };
    return (await portal.admin(`/v1/orgs/${org.id}/policy`, { method: "PUT", json })).body.version;
  };
  const oldPolicy = await publish(orgs[0], []);
  const [policy_version] = await Promise.all(orgs.map((org) => publish(org, ["ssn"])));
  const beat = async (outpost, fields) => {
    const usual = {
      version: "0.2.0",
      uptime_seconds: 400_000,
      policy_version,
      last_policy_sync: inDays(0),
      dlp_tiers_active: ["regex", "ner"],
      cert_expiry: inDays(300),
      audit_queue: { depth: 0 },
    };
    const { status, text } = await enhancedBeat(outpost, { ...usual, ...fields });
    if (status !== 200) throw new Error(text);
  };

  const names = Array.from(
    { length: 200 },
    (_, n) => `${SITES[n % 7][0]}-${ROLES[n % 5]}-${Math.floor(n / 35) + 1}`,
  );
  names[12] = "warehouse-".repeat(12);
  names[13] = "מרכז נתונים \u202eתל אביב 2";
  const outposts = await Promise.all(
    names.map((name, n) =>
      portal.register({ orgId: orgs[n % 3 === 2 ? 1 : 0].id, name, region: SITES[n % 7][1] }),
    ),
  );
  const [troubled, large, offline, stale, unhealthy, pending, gone, silenced, ...others] = outposts;

  const four = nodeNames(4);
  for (let minute = 0; minute < 60; minute++) {
    if (minute === 8) await beat(offline, { version: "0.1.0" });
    if (minute === 45) await Promise.all([beat(stale), beat(silenced), beat(gone)]);
    const reporting = [true, minute < 15 || minute > 24, minute < 50, minute < 41];
    const report = (id, n) =>
      beat(troubled, {
        ...viewOf(id, four, minute >= 41 ? ["node-4"] : []),
        status: n === 1 && minute > 24 && minute < 30 ? "degraded" : "healthy",
        resource_usage: {
          cpu_percent: 22 + 9 * n + 8 * Math.sin(minute / 3 + n),
          memory_percent: 35 + 6 * n + (minute * n) / 5,
          disk_percent: 20 + 11 * n,
        },
        audit_queue: {
          depth: n === 1 && minute > 24 ? Math.max(0, 900 - 150 * (minute - 25)) : (minute * 7) % 30,
        },
        endpoints: ["a", "b"].map((host) => {
          const healthy = host === "a" || n > 0;
          return {
            route: "/v1/",
            url: `https://llm-${host}.test`,
            healthy,
            consecutive_5xx: host === "a" ? 0 : 5,
            ejections: healthy ? 0 : 2,
            ejected_until: healthy ? null : inDays(0.002),
          };
        }),
      });
    await Promise.all(four.map((id, n) => reporting[n] && report(id, n)));
    clock.stepWall(minute < 59 ? MINUTE_MS : 0);
  }

  const many = nodeNames(30);
  await Promise.all(many.map((id) => beat(large, viewOf(id, many, id === "node-27" ? ["node-21"] : []))));
  const problem = (status, name, message) => ({
    node_id: "node-1",
    status: status === "fail" ? "unhealthy" : "degraded",
    problems: [{ name, status, message }],
  });
  await beat(unhealthy, {
    ...problem("fail", "audit_queue", "the audit queue is full"),
    audit_queue: { depth: 48_211, quarantined: 3 },
  });
  const oddities = {
    1: { cert_expiry: inDays(12), ...viewOf("node-1", nodeNames(3), ["node-3"]) },
    2: {
      ...problem("warn", "policy", "the policy is stale: last confirmed 2 hours ago"),
      policy_version: oldPolicy,
    },
    4: { version: `0.2.0-${"nightly.".repeat(14)}1`, ...problem("warn", "dlp", "unbroken".repeat(60)) },
    5: { cert_expiry: inDays(-1), ...problem("warn", "certificate", "renewal failed") },
    7: { cert_expiry: inDays(21) },
    8: {
      node_id: "node-1",
      endpoints: [
        { route: "/v1/", url: "https://llm-b.test", healthy: true, consecutive_5xx: 41, ejections: 0 },
      ],
    },
  };
  const tiers = ["regex", "ner", "deberta", "credint"];
  await Promise.all(
    others.map((outpost, n) =>
      beat(outpost, {
        version: n % 9 === 0 ? "0.1.0" : "0.2.0",
        dlp_tiers_active: tiers.slice(0, 1 + (n % 4)),
        cert_expiry: inDays(90 + n),
        ...oddities[n],
      }),
    ),
  );
  await portal.admin(gone.paths.own, { method: "DELETE" });
  await portal.admin(`${silenced.paths.admin}/silence`, {
    json: { duration: "2h", reason: "Kernel upgrade" },
  });
  const events = Array.from({ length: 60 }, (_, n) => ({
    event_id: `event-${n}`,
    source: "gateway",
    queued_at: inDays(0),
    event: JSON.stringify({
      type: "gateway.request",
      method: "POST",
      path: "/v1/chat/completions",
      dlp: { ssn: n % 3 },
    }),
  }));
  await troubled.call(`${troubled.paths.own}/audit`, { json: { node_id: "node-1", events } });
  await addDeadLetter(
    portal,
    offline,
    "Outpost virginia-research-1 is offline: no heartbeat for 30 minutes",
    clock.wallMs(),
  );
  clock.stepWall(14_000);
  return { portal, clock, troubled, large, pending, silenced, unhealthy, longNamed: outposts[12] };
}
