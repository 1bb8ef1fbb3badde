import { sql } from "drizzle-orm";
import { afterAll, beforeAll } from "vitest";
import { openAuditNode } from "./audit-node.ts";
import { startPortalOn } from "./portal-hosts.ts";

export const QUEUED_AT = "2026-03-13T21:00:00.000Z";

/** Events as a node sends them. */
export function queuedEvents(count, prefix = "e", fields = {}) {
  return Array.from({ length: count }, (_, n) => ({
    event_id: prefix + n,
    source: "workload",
    queued_at: QUEUED_AT,
    event: JSON.stringify({ n }),
    ...fields,
  }));
}

/** One portal on the Node host for a whole file. It is filled in before the first test. */
export function sharedPortal() {
  const portal = {};
  const endings = [];
  beforeAll(async () =>
    Object.assign(portal, await startPortalOn("node", {}, (end) => endings.unshift(end))),
  );
  afterAll(async () => {
    for (const end of endings) await end();
  });
  return portal;
}

/** A new outpost, with calls for its log. */
export async function newLog(portal) {
  const outpost = await portal.register();
  const admin = (route, options) => portal.admin(outpost.paths.admin + route, options);
  /** Changes the database behind the portal's back. `$MINE` selects this outpost's rows. */
  async function tamper(...statements) {
    for (const statement of statements)
      await portal.db.run(sql.raw(statement.replace("$MINE", `outpost_id = '${outpost.id}'`)));
  }
  async function entries(query = "") {
    const found = [];
    for (let after = 0; after !== null; ) {
      const { body } = await admin(`/audit?limit=500&after_seq=${after}&${query}`);
      found.push(...body.items);
      after = body.next_after_seq;
    }
    return found;
  }
  return {
    ...outpost,
    url: portal.url,
    admin,
    tamper,
    entries,
    ids: async (query) => (await entries(query)).map((entry) => entry.event_id),
    post: (events, fields) =>
      outpost.call(`${outpost.paths.own}/audit`, { json: { node_id: "node-1", events, ...fields } }),
    summary: async () => (await admin("/audit/checkpoint")).body,
    timeline: async (type) => (await admin("/timeline")).body.items.filter((item) => item.type === type),
    /** Puts the log back as it was at `checkpoint`, as restoring a backup would. */
    restore: (checkpoint) =>
      tamper(
        `delete from audit_events where $MINE and seq > ${checkpoint.seq}`,
        `update audit_heads set seq = ${checkpoint.seq}, hash = '${checkpoint.hash}',
          checkpoint = '${JSON.stringify(checkpoint)}' where $MINE`,
      ),
  };
}

/** A node of a new outpost that has accepted `body` and sent nothing yet. */
export async function nodeWithEvents(portal, body, env) {
  const outpost = await newLog(portal);
  const node = await openAuditNode({ outpost, env });
  return { outpost, node, accepted: (await node.audit(body)).body.event_ids };
}
