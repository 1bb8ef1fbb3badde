import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient as connect } from "@libsql/client/sqlite3";
import { expect, onTestFinished } from "vitest";
import { mountQueueRoutes } from "../../agent/admin/queue-routes.ts";
import { auditChecks } from "../../agent/audit/checks.ts";
import { AuditSender } from "../../agent/audit/delivery/sender.ts";
import { createIntake } from "../../agent/audit/intake/intake.ts";
import { mountIntakeRoutes } from "../../agent/audit/intake/routes.ts";
import { openQueue } from "../../agent/audit/queue/open.ts";
import { readAgentConfig } from "../../agent/config.ts";
import { PlatformBreakers } from "../../agent/platform/breakers.ts";
import { Api } from "../../shared/http/api.ts";
import { createClient } from "../../shared/http/client.ts";
import { sendAuditBatch } from "../../shared/protocol/routes/audit-log.ts";
import { parseJson } from "../../shared/protocol/validate.ts";
import { Settings } from "../../shared/settings.ts";
import { send } from "./http.ts";
import { fakeRuntime } from "./runtime.ts";
import { scratchFolder } from "./scratch.ts";

export const LEGACY_TABLE = `CREATE TABLE IF NOT EXISTS local_audit_queue (
id INTEGER PRIMARY KEY AUTOINCREMENT,
event_json TEXT NOT NULL,
queued_at REAL NOT NULL, -- Unix timestamp
retry_count INTEGER NOT NULL DEFAULT 0
);`;

export const CONFIRMED = { method: "DELETE", headers: { "x-purge-confirm": "yes" } };

export const newQueuePath = () => join(scratchFolder(), "audit_queue.db");

/** JSON Lines of `count` events, with the ids `<prefix>0`, `<prefix>1` and so on. */
export function numbered(count, prefix = "e", padding = 0) {
  const event = (_, n) => JSON.stringify({ event_id: prefix + n, pad: "x".repeat(padding) });
  return Array.from({ length: count }, event).join("\n");
}

/** Changes a file as another program would. */
export async function runSql(path, script) {
  const client = connect({ url: pathToFileURL(path).href, timeout: 10_000 });
  await client.executeMultiple(script).finally(() => client.close());
}

/**
 * A node's audit parts on a real file, with a fake clock and nothing running by itself. Batches go to `outpost`
 * through `node.link(batch, forward)`, which a test replaces to inject a fault.
 */
export async function openAuditNode({ outpost, path = newQueuePath(), env, nodeId = "node-1" } = {}) {
  const runtime = fakeRuntime();
  const config = readAgentConfig(
    new Settings({ AUDIT_QUEUE_DB_PATH: path, OUTPOST_NODE_ID: nodeId, ...env }),
  );
  const queue = await openQueue(config.audit, "node", runtime);
  onTestFinished(() => queue.close());
  const breakers = new PlatformBreakers(config.platform.breaker, runtime);

  async function transport({ url, headers, body }) {
    const batch = JSON.parse(body);
    node.batches.push(batch);
    const reply = await node.link(batch, () => send(url, { headers, body }));
    return { status: reply.status, text: reply.text ?? "", header: (name) => reply.headers?.[name] };
  }
  const deliver = (batch) =>
    createClient(
      transport,
      outpost.url,
      outpost.token,
    )(sendAuditBatch, {
      params: { org_id: outpost.org_id, outpost_id: outpost.id },
      body: { ...batch, node_id: nodeId },
    });
  const sender = outpost && new AuditSender(queue, deliver, breakers.add("audit_sync"), runtime);

  const api = new Api({ admin() {}, workload() {} }, runtime.log);
  mountIntakeRoutes(api, createIntake(queue, runtime.clock));
  mountQueueRoutes(api, { queue, sender, breakers, config, runtime });
  async function request(route, init) {
    const reply = await api.app.request(route, init);
    const text = await reply.text();
    return { status: reply.status, headers: reply.headers, text, body: parseJson(text) };
  }

  const node = {
    ...runtime,
    path,
    queue,
    breakers,
    batches: [],
    link: (_, forward) => forward(),
    mend: () => (node.link = (_, forward) => forward()),
    audit: (body, headers) => request("/_outpost/audit", { method: "POST", body, headers, duplex: "half" }),
    admin: (route, init) => request(`/admin/audit-queue/${route}`, init),
    flush: () => node.admin("flush", { method: "POST" }),
    check: (name) => auditChecks(queue, sender).find((check) => check.name === name),
    pass: () => sender.pass(new AbortController().signal),
    /** Runs the sender, moving the clock as it asks, until `durationMs` have gone by. */
    async run(durationMs = 1) {
      for (let leftMs = durationMs; leftMs > 0; ) {
        const waitMs = Math.min(await node.pass(), leftMs);
        await runtime.clock.advance(waitMs);
        leftMs -= waitMs;
      }
    },
    /** The five totals, which must balance whenever a test looks. */
    async totals() {
      const { totals } = (await node.admin("status")).body;
      expect(totals.delivered + totals.queued + totals.quarantined + totals.purged).toBe(totals.accepted);
      return totals;
    },
  };
  return node;
}
