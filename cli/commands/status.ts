import type { Command } from "commander";
import type { Page } from "../../shared/protocol/fields.ts";
import { OUTPOST_STATUSES, type OutpostDetail, type OutpostRow } from "../../shared/protocol/fleet.ts";
import { listFleet } from "../../shared/protocol/routes/outposts.ts";
import { connectAsAdmin } from "../admin.ts";
import { findOrg, findOutpost } from "../find.ts";
import {
  type AdminOptions,
  oneOf,
  type PageOptions,
  withAdminOptions,
  withExamples,
  withPaging,
} from "../options.ts";
import { ago, type Cell, pageNote, percent, report, table } from "../output.ts";

interface StatusOptions extends AdminOptions, PageOptions {
  status?: string;
  search?: string;
}

export function defineStatus(program: Command): void {
  const command = program
    .command("status")
    .description("list the fleet, or show one outpost and its nodes")
    .argument("[outpost]", "a name or an id")
    .option("--status <status>", `list only these: ${OUTPOST_STATUSES.join(", ")}`, oneOf(OUTPOST_STATUSES))
    .option("--search <text>", "list only those with this in their name, region or id");
  withAdminOptions(withPaging(command)).action(runStatus);
  withExamples(command, "outpost status", "outpost status --status offline", "outpost status edge-1 --json");
}

async function runStatus(reference: string | undefined, options: StatusOptions): Promise<void> {
  const { call } = connectAsAdmin(options);
  if (reference !== undefined) {
    const outpost = await findOutpost(call, reference, options.org);
    return report(options, outpost, () => detailLines(outpost));
  }
  const { status, search: q, limit, offset } = options;
  const org = options.org === undefined ? undefined : await findOrg(call, options.org);
  const fleet = await call(listFleet, { query: { org_id: org?.id, status, q, limit, offset } });
  report(options, fleet, () => fleetLines(fleet));
}

function version(of: { version: string | null; update_available: boolean }): Cell {
  return of.update_available ? `${of.version} (update available)` : of.version;
}

function fleetLines(fleet: Page<OutpostRow>): string[] {
  if (fleet.total === 0) return ["No outpost found. `outpost register` adds one."];
  const rows = fleet.items.map((row) => [
    ...[row.name, row.org_name, row.region, row.indicator, row.status, row.cluster_status, row.node_count],
    ...[ago(row.last_heartbeat_at), version(row), row.reasons.join("; ")],
  ]);
  const header = [
    "NAME",
    "ORG",
    "REGION",
    "INDICATOR",
    "STATUS",
    "CLUSTER",
    "NODES",
    "LAST SEEN",
    "VERSION",
    "REASONS",
  ];
  return [...table([header, ...rows]), ...pageNote(fleet)];
}

function detailLines(outpost: OutpostDetail): string[] {
  const facts = table([
    ["Name", outpost.name],
    ["Id", outpost.id],
    ["Organisation", outpost.org_name],
    ["Region", outpost.region],
    ["Indicator", outpost.indicator],
    ["Status", outpost.status],
    ["Cluster", outpost.cluster_status],
    ["Last seen", ago(outpost.last_heartbeat_at)],
    ["Policy", outpost.policy_version],
    ["DLP tiers", outpost.dlp_tiers_active.join(", ")],
    ["Certificate expires", outpost.cert_expiry],
    ...outpost.reasons.map((reason) => ["Reason", reason]),
  ]);
  if (outpost.nodes.length === 0) return facts;
  const rows = outpost.nodes.map(({ cluster, resource_usage: usage, ...node }) => [
    ...[
      node.node_id,
      node.presence,
      node.status,
      cluster && `${cluster.healthy_peers}/${cluster.peer_count}`,
    ],
    ...[ago(node.last_heartbeat_at), version(node), node.audit_queue?.depth ?? node.pending_audit_events],
    ...[usage?.cpu_percent, usage?.memory_percent, usage?.disk_percent].map(percent),
    node.policy_lagging ? `${node.policy_version ?? "none"} (lagging)` : "current",
    node.open_breakers.join(", "),
  ]);
  const header = [
    "NODE",
    "PRESENCE",
    "LAST STATUS",
    "HEALTHY PEERS",
    "LAST SEEN",
    "VERSION",
    "QUEUED",
    "CPU",
    "MEMORY",
    "DISK",
    "POLICY",
    "OPEN BREAKERS",
  ];
  return [...facts, "", ...table([header, ...rows])];
}
