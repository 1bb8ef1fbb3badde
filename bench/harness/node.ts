import { randomUUID } from "node:crypto";
import { reservePort } from "../../cli/fleet/ports.ts";
import { nodeSettings } from "../../shared/outpost-env.ts";
import type { QueueTotals } from "../../shared/protocol/queue.ts";
import { createOrg } from "../../shared/protocol/routes/orgs.ts";
import { registerOutpost } from "../../shared/protocol/routes/outposts.ts";
import { type Lab, OUTPOST, type Service } from "./lab.ts";
import type { Portal } from "./portal.ts";
import type { Request } from "./wrk.ts";

const KEY = "benchmark-node-key-of-a-usual-length-0123456789abcde";
const AUTHORIZATION = { authorization: `Bearer ${KEY}` };
const EVENT_BYTES = 500;

export interface BenchNode extends Service {
  dataDir: string;
  urls: { peer: string; workload: string; admin: string };
  totals(): Promise<QueueTotals>;
}

/** `outpost agent` on loopback. Without a portal in `env`, its events stay queued, as in an outage. */
export async function startNode(lab: Lab, env: Record<string, string> = {}): Promise<BenchNode> {
  const [peer, workload, admin] = [await reservePort(), await reservePort(), await reservePort()];
  const dataDir = env.OUTPOST_DATA_DIR ?? lab.folder();
  const service = await lab.start([...OUTPOST, "agent"], admin, {
    ...env,
    OUTPOST_DATA_DIR: dataDir,
    OUTPOST_LISTEN: `127.0.0.1:${peer}`,
    OUTPOST_WORKLOAD_LISTEN: `127.0.0.1:${workload}`,
    OUTPOST_ADMIN_LISTEN: `127.0.0.1:${admin}`,
    OUTPOST_WORKLOAD_KEY: KEY,
    OUTPOST_ADMIN_KEY: KEY,
  });
  const url = (port: number): string => `http://127.0.0.1:${port}`;
  const totals = async (): Promise<QueueTotals> => {
    const reply = await fetch(`${url(admin)}/admin/audit-queue/status`, { headers: AUTHORIZATION });
    return ((await reply.json()) as { totals: QueueTotals }).totals;
  };
  return {
    ...service,
    dataDir,
    urls: { peer: url(peer), workload: url(workload), admin: url(admin) },
    totals,
  };
}

/** Registers an outpost, and answers with the settings that tie a node to it by its token. */
export async function enrol({ url, admin }: Portal): Promise<Record<string, string>> {
  const org = await admin(createOrg, { body: { name: randomUUID() } });
  const outpost = await admin(registerOutpost, { params: { org_id: org.id }, body: { name: "benchmark" } });
  const settings = Object.entries(nodeSettings(outpost, url));
  return Object.fromEntries(
    settings.flatMap(([name, value]) => (value && !/_(PATH|DIR)$/.test(name) ? [[name, value]] : [])),
  );
}

/** It has no id of its own, so that the same request can be sent again and count as a new event. */
export function sampleEvent(): string {
  const event = {
    type: "model.completion",
    time: "2026-01-01T12:00:00.000Z",
    actor: { id: randomUUID(), role: "analyst", address: "192.0.2.17" },
    request_id: randomUUID(),
    model: "general-large",
    usage: { input_tokens: 1843, output_tokens: 212 },
    decision: { action: "allow", rules: ["ssn", "card"] },
    summary: "",
  };
  event.summary = "".padEnd(EVENT_BYTES - JSON.stringify(event).length, "A request for a summary. ");
  return JSON.stringify(event);
}

/** Requests that each hand a node `count` events, as JSON Lines. */
export function intakeRequests(count: number): Request[] {
  return Array.from({ length: 16 }, () => ({
    path: "/_outpost/audit",
    headers: AUTHORIZATION,
    body: Array.from({ length: count }, sampleEvent).join("\n"),
  }));
}

/** Answers with a data folder whose queue holds `count` events, accepted the ordinary way. */
export async function fillQueue(lab: Lab, count: number): Promise<string> {
  const perRequest = 1000;
  const node = await startNode(lab);
  const [{ path, headers, body }] = intakeRequests(perRequest) as [Request];
  for (let sent = 0; sent < count; sent += perRequest) {
    const reply = await fetch(node.urls.workload + path, { method: "POST", headers, body });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`The node refused events: ${text}`);
  }
  await node.stop();
  return node.dataDir;
}
