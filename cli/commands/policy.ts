import type { Command } from "commander";
import type { Client } from "../../shared/http/client.ts";
import {
  getPolicy,
  getPolicyRollout,
  listPolicyHistory,
  type Publication,
  publishPolicy,
  rollBackPolicy,
} from "../../shared/protocol/routes/policy.ts";
import { connectAsAdmin } from "../admin.ts";
import { findOrg } from "../find.ts";
import {
  type AdminOptions,
  type PageOptions,
  withAdminOptions,
  withExamples,
  withPaging,
} from "../options.ts";
import { ago, pageNote, report, table, toJson } from "../output.ts";

export function definePolicy(program: Command): void {
  const policy = program.command("policy").description("publish and inspect an organisation's policy bundle");
  const define = (usage: string, description: string, ...examples: string[]): Command =>
    withExamples(withAdminOptions(policy.command(usage).description(description)), ...examples);

  define(
    "publish <file>",
    "validate a JSON or YAML bundle and publish it",
    "outpost policy publish policy.yaml",
  )
    .option("--dry-run", "only validate it; needs no portal")
    .action(runPublish);
  define(
    "show [version]",
    "print the current bundle, or an earlier one",
    "outpost policy show > policy.json",
  ).action(runShow);
  withPaging(define("history", "list publications, newest first", "outpost policy history")).action(
    runHistory,
  );
  withPaging(
    define("rollout", "show which nodes lag behind the current version", "outpost policy rollout"),
  ).action(runRollout);
  define(
    "rollback [version]",
    "publish an earlier version again; by default the one before",
    "outpost policy rollback",
  ).action(runRollback);
}

async function connectToOrg(options: AdminOptions): Promise<{ call: Client; params: { org_id: string } }> {
  const { call } = connectAsAdmin(options);
  return { call, params: { org_id: (await findOrg(call, options.org)).id } };
}

function reportPublication(
  options: AdminOptions,
  verb: string,
  result: Omit<Publication, "published_at">,
): void {
  report(options, result, () => [
    `${verb} version ${result.version}.`,
    ...result.warnings.map((warning) => `Warning: ${warning}`),
  ]);
}

async function runPublish(file: string, options: AdminOptions & { dryRun?: boolean }): Promise<void> {
  const { readBundleFile } = await import("../../shared/node/bundle-file.ts");
  const { document, version, warnings } = readBundleFile(file);
  if (options.dryRun) return reportPublication(options, "Valid, and would be", { version, warnings });
  const { call, params } = await connectToOrg(options);
  reportPublication(options, "Published", await call(publishPolicy, { params, body: document as never }));
}

async function runShow(version: string | undefined, options: AdminOptions): Promise<void> {
  const { call, params } = await connectToOrg(options);
  const { routes, dlp_rules, data, ...head } = await call(getPolicy, { params, query: { version } });
  console.log(toJson({ ...head, routes, dlp_rules, data }, 2));
}

async function runHistory(options: AdminOptions & PageOptions): Promise<void> {
  const { call, params } = await connectToOrg(options);
  const history = await call(listPolicyHistory, {
    params,
    query: { limit: options.limit, offset: options.offset },
  });
  const rows = history.items.map(({ published_at, version, current, rollback }) => [
    published_at,
    version,
    [current && "current", rollback && "rollback"].filter(Boolean).join(", "),
  ]);
  report(options, history, () =>
    history.total === 0
      ? ["Nothing has been published."]
      : [...table([["PUBLISHED", "VERSION", "NOTE"], ...rows]), ...pageNote(history)],
  );
}

async function runRollout(options: AdminOptions & PageOptions): Promise<void> {
  const { call, params } = await connectToOrg(options);
  const rollout = await call(getPolicyRollout, {
    params,
    query: { limit: options.limit, offset: options.offset },
  });
  const { version, nodes, up_to_date, lagging } = rollout;
  const rows = lagging.items.map((node) => [
    node.outpost_name,
    node.node_id,
    node.policy_version,
    ago(node.last_heartbeat_at),
  ]);
  report(options, rollout, () => [
    `Version ${version} is on ${up_to_date} of ${nodes} nodes.`,
    ...(rows.length > 0
      ? ["", ...table([["OUTPOST", "NODE", "VERSION", "LAST SEEN"], ...rows]), ...pageNote(lagging)]
      : []),
  ]);
}

async function runRollback(version: string | undefined, options: AdminOptions): Promise<void> {
  const { call, params } = await connectToOrg(options);
  reportPublication(options, "Rolled back to", await call(rollBackPolicy, { params, body: { version } }));
}
