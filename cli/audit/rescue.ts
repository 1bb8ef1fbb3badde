import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { heldCheckpoints } from "../../agent/audit/delivery/checkpoints.ts";
import { AuditSender, type Deliver } from "../../agent/audit/delivery/sender.ts";
import { exportRows } from "../../agent/audit/queue/export.ts";
import { openQueue } from "../../agent/audit/queue/open.ts";
import { readOwner } from "../../agent/audit/queue/owner.ts";
import type { AuditQueue } from "../../agent/audit/queue/queue.ts";
import { quarantined, queued } from "../../agent/audit/table.ts";
import { CircuitBreaker } from "../../agent/breaker/circuit-breaker.ts";
import { type AgentConfig, readAgentConfig } from "../../agent/config.ts";
import { connectToPortal } from "../../agent/platform/connection.ts";
import type { Runtime } from "../../agent/runtime.ts";
import { Certificates } from "../../agent/tls/certificates.ts";
import { isoTimeOrNull, systemClock } from "../../shared/clock.ts";
import { loadSettings } from "../../shared/node/env-file.ts";
import { createLogger } from "../../shared/node/pino-logger.ts";
import { plural, printable } from "../../shared/printable.ts";
import { rescueAuditBatch, sendAuditBatch } from "../../shared/protocol/routes/audit-log.ts";
import type { Settings } from "../../shared/settings.ts";
import { adminFromSettings } from "../admin.ts";
import type { QueueOptions } from "../commands/queue.ts";
import { EXIT, UsageError } from "../exit.ts";
import { report, table, withProgress, writeOut } from "../output.ts";

interface Rescue {
  queue: AuditQueue;
  config: AgentConfig;
  settings: Settings;
  options: QueueOptions;
  runtime: Runtime;
}

export async function rescue(action: "inspect" | "export" | "drain", options: QueueOptions): Promise<void> {
  const settings = loadSettings(options.config);
  const config = readAgentConfig(settings);
  const queuePath = resolve(options.file ?? config.audit.queuePath);
  if (!existsSync(queuePath)) throw new Error(`There is no queue file at ${queuePath}.`);
  const log = await createLogger({ level: "error", format: config.log.format }, process.stderr);
  const runtime = { clock: systemClock, random: Math.random, log };
  const queue = await openQueue({ ...config.audit, queuePath }, "rescue", runtime);
  try {
    await { inspect, export: exportEvents, drain }[action]({ queue, config, settings, options, runtime });
  } finally {
    await queue.close();
  }
}

async function inspect({ queue, config, options }: Rescue): Promise<void> {
  const { totals, oldestQueuedAtMs } = await queue.readState();
  const nodeId = await queue.file.use(readOwner);
  const held = await heldCheckpoints(queue, nodeId ?? config.nodeId);
  const facts = {
    path: queue.file.path,
    node_id: nodeId ?? null,
    count: totals.queued,
    oldest_queued_at: isoTimeOrNull(oldestQueuedAtMs),
    disk_usage_bytes: queue.file.diskUsageBytes(),
    totals,
    ...held,
  };
  report(options, facts, () =>
    table([
      ["File", facts.path],
      ["Node", facts.node_id],
      ["Bytes on disk", facts.disk_usage_bytes],
      ["Queued", totals.queued],
      ["Oldest", facts.oldest_queued_at],
      ["Quarantined", totals.quarantined],
      ["Delivered", totals.delivered],
      ["Purged", totals.purged],
      ["Accepted", totals.accepted],
      [
        "Checkpoint",
        held.checkpoint && `entry ${held.checkpoint.seq} of outpost ${held.checkpoint.outpost_id}`,
      ],
      ...held.conflicts.map((conflict) => ["Conflict", conflict.reason]),
    ]),
  );
}

function exportEvents({ queue, options }: Rescue): Promise<void> {
  return writeOut(exportRows(queue, options.quarantine ? quarantined : queued));
}

async function drain(rescue: Rescue): Promise<void> {
  const { queue, config, options, runtime } = rescue;
  const breaker = new CircuitBreaker(config.platform.breaker, runtime.clock, () => undefined);
  const sender = new AuditSender(
    queue,
    await deliveryFor(rescue, await senderName(rescue)),
    breaker,
    runtime,
  );
  const before = await queue.readState();
  const result = await withProgress("Delivered", (show) =>
    sender.flush((flushed) => show(flushed, before.totals.queued)),
  );
  await queue.upkeep();
  const { totals } = await queue.readState();
  report(options, { ...result, totals }, () => [
    `Delivered ${plural(result.flushed, "event")}; ${totals.queued} still queued, ${totals.quarantined} in quarantine.`,
    ...(result.last_error ? [`Cause: ${result.last_error}`] : []),
    ...(totals.quarantined > 0 ? ["`outpost queue export --quarantine` shows the quarantine."] : []),
  ]);
  if (result.failed > 0 || result.last_error) process.exitCode = EXIT.failed;
}

/** Warns of any name but the one in the file, since an entry in the log cannot be corrected. */
async function senderName({ queue, config, settings }: Rescue): Promise<string> {
  const owner = await queue.file.use(readOwner);
  const given = settings.text("OUTPOST_NODE_ID") !== undefined;
  if (owner && (!given || owner === config.nodeId)) return owner;
  if (owner)
    console.error(printable(`The queue is that of ${owner}, but OUTPOST_NODE_ID names ${config.nodeId}.`));
  else if (!given)
    console.error(
      `The queue names no node and OUTPOST_NODE_ID is not set, so the log will name ${config.nodeId}.`,
    );
  return config.nodeId;
}

/** An admin key wins where there is one, because it still works after the outpost is deregistered. */
async function deliveryFor({ queue, config, settings, runtime }: Rescue, node_id: string): Promise<Deliver> {
  const { platform } = config;
  const { management, outpostId } = platform;
  const lastOutpostId = (await heldCheckpoints(queue, node_id)).checkpoint?.outpost_id;
  if (outpostId && lastOutpostId && outpostId !== lastOutpostId) {
    // Entries cannot be taken out of a log again.
    throw new UsageError(
      `This queue has been delivering to outpost ${lastOutpostId}, but OUTPOST_ID is ${outpostId}.`,
    );
  }
  if (settings.text("PORTAL_API_KEY") || settings.text("PORTAL_API_KEY_FILE")) {
    const outpost_id = outpostId ?? lastOutpostId;
    if (!outpost_id) throw new UsageError("Set OUTPOST_ID to the outpost that this queue belongs to.");
    const { call } = adminFromSettings(settings, management?.url);
    return (batch, signal) =>
      call(rescueAuditBatch, { params: { outpost_id }, body: { ...batch, node_id }, signal });
  }
  if (!management)
    throw new UsageError("Give the node's --config, or set PORTAL_URL, PORTAL_API_KEY and OUTPOST_ID.");
  const { call } = connectToPortal(platform, new Certificates(config.tls, runtime.clock), runtime.clock);
  return (batch, signal) =>
    call(sendAuditBatch, { params: management.params, body: { ...batch, node_id }, signal });
}
