import type { Command } from "commander";
import { durationText } from "../../shared/duration-text.ts";
import { listHeartbeats } from "../../shared/protocol/routes/heartbeats.ts";
import { connectAsAdmin } from "../admin.ts";
import { findOutpost } from "../find.ts";
import {
  type AdminOptions,
  type PageOptions,
  withAdminOptions,
  withExamples,
  withPaging,
} from "../options.ts";
import { pageNote, percent, report, table } from "../output.ts";

const HEADER = [
  "RECEIVED",
  "NODE",
  "CHANNEL",
  "STATUS",
  "CLUSTER",
  "VERSION",
  "UPTIME",
  "QUEUED",
  "CPU",
  "MEMORY",
  "DISK",
];

export function defineHistory(program: Command): void {
  const command = program
    .command("history")
    .description("show an outpost's heartbeats, newest first")
    .argument("<outpost>", "a name or an id")
    .option("--node <id>", "only this node's");
  withAdminOptions(withPaging(command)).action(runHistory);
  withExamples(command, "outpost history edge-1", "outpost history edge-1 --node node-2 --limit 10");
}

async function runHistory(
  reference: string,
  options: AdminOptions & PageOptions & { node?: string },
): Promise<void> {
  const { call } = connectAsAdmin(options);
  const { id } = await findOutpost(call, reference, options.org);
  const { node: node_id, limit, offset } = options;
  const history = await call(listHeartbeats, {
    params: { outpost_id: id },
    query: { node_id, limit, offset },
  });
  const rows = history.items.map(({ resource_usage: usage, ...beat }) => [
    ...[beat.received_at, beat.node_id, beat.channel, beat.status, beat.cluster_status, beat.version],
    ...[durationText(beat.uptime_seconds * 1000), beat.audit_queue?.depth ?? beat.pending_audit_events],
    ...[usage?.cpu_percent, usage?.memory_percent, usage?.disk_percent].map(percent),
  ]);
  report(options, history, () =>
    history.total === 0 ? ["No heartbeat found."] : [...table([HEADER, ...rows]), ...pageNote(history)],
  );
}
