import { randomUUID } from "node:crypto";
import { deliveries, webhooks } from "../../../portal-worker/alerts/table.ts";
import { createCsr, newPrivateKey } from "../../../shared/node/csr.ts";
import { ADMIN_KEY } from "../fleet.ts";
import { enhancedBeat } from "../heartbeats.ts";
import { UNIQUE } from "./examples.ts";

const csr = await createCsr(newPrivateKey());

/** What the `{id}` in a path names. */
async function idFor(path, portal, outpost, receiverUrl) {
  const created = async (path, json) => (await portal.admin(path, { json })).body.id;
  if (path.includes("/keys/")) return created("/v1/admin/keys", { name: randomUUID(), role: "viewer" });
  if (!/webhooks|dead-letters/.test(path)) return undefined;
  // The portal takes only so many.
  await portal.db.batch([portal.db.delete(deliveries), portal.db.delete(webhooks)]);
  const webhookId = await created("/v1/admin/webhooks", { url: `${receiverUrl}/hook` });
  if (path.includes("/webhooks")) return webhookId;
  const letter = {
    id: randomUUID(),
    webhookId,
    outpostId: outpost.id,
    body: '{"type":"outpost.offline","text":"text"}',
  };
  await portal.db
    .insert(deliveries)
    .values({ ...letter, attempts: 8, queuedAt: Date.now(), failedAt: Date.now() });
  return letter.id;
}

async function publishTwice(portal, { org_id }) {
  const publish = (json) => portal.admin(`/v1/orgs/${org_id}/policy`, { method: "PUT", json });
  const { version } = (await publish({ data: { n: 1 } })).body;
  await publish({ data: { n: 2 } });
  return version;
}

/** A new outpost with all that the route or page at `path` acts on, and valid values for its fields. */
async function newSubject(path, portal, receiverUrl) {
  const outpost = await portal.register();
  await enhancedBeat(outpost, { node_id: "node-1" });
  const credential = outpost.cert_fingerprint;
  return {
    keys: { admin: ADMIN_KEY, node: outpost.token },
    known: {
      org_id: outpost.org_id,
      outpost_id: outpost.id,
      id: await idFor(path, portal, outpost, receiverUrl),
      version: path.includes("/policy") ? await publishTwice(portal, outpost) : "0.1.0",
      node_id: "node-1",
      csr,
      event: '{"a":1}',
      url: `${receiverUrl}/${UNIQUE}`,
      duration: "1h",
      starts_at: new Date().toISOString(),
      until: new Date(Date.now() + 3_600_000).toISOString(),
      kind: "certificate",
      only: credential,
      except: credential,
      role: "viewer",
      key: ADMIN_KEY,
      ...(path.endsWith("/policy") && { prefix: "/v1/", endpoints: [receiverUrl] }),
    },
    /** What shows the things that a request can store. */
    views: [
      `/outposts/${outpost.id}`,
      ...["heartbeats", "timeline", "audit"].map((tab) => `/outposts/${outpost.id}/${tab}`),
      ...[`/?org_id=${outpost.org_id}`, `/policy?org_id=${outpost.org_id}`, "/alerts", "/metrics"],
    ],
  };
}

/** Reading changes nothing, so most reads share one subject. */
export function portalSubjects(portal, receiverUrl) {
  let shared = null;
  return ({ method, path }) => {
    if (method !== "GET" || /[{:]id\b/.test(path)) return newSubject(path, portal, receiverUrl);
    shared ??= newSubject("/policy", portal, receiverUrl);
    return shared;
  };
}
