import { join, relative } from "node:path";
import { formatEnvFile } from "../../shared/node/env-file.ts";
import { replaceFile } from "../../shared/node/files.ts";
import { table } from "../output.ts";

export interface StackNode {
  node_id: string;
  url: string;
  workload_url: string;
  workload_key: string;
  admin_url: string;
  admin_key: string;
}

/** `stack.json`: what a script needs to use the local fleet. */
export interface Stack {
  host: "worker" | "node";
  portal_url: string;
  admin_key: string;
  /** Signs in to the dashboard, for ten minutes from the start. */
  sign_in_url: string;
  org_id: string;
  outpost_id: string;
  sample_upstream_url: string;
  /** False once the user has published a policy of their own. */
  sample_policy: boolean;
  nodes: StackNode[];
}

export const stackPath = (folder: string): string => join(folder, "stack.json");

export async function saveStack(folder: string, stack: Stack): Promise<void> {
  const [node] = stack.nodes;
  const variables = formatEnvFile({
    PORTAL_URL: stack.portal_url,
    PORTAL_API_KEY: stack.admin_key,
    WORKLOAD_URL: node?.workload_url,
    WORKLOAD_KEY: node?.workload_key,
  });
  // Not exported, since they would override the `--config` of a node that is started from the same shell.
  const forExamples = formatEnvFile({
    OUTPOST_ID: stack.outpost_id,
    OUTPOST_WORKLOAD_KEY: node?.workload_key,
    OUTPOST_ADMIN_KEY: node?.admin_key,
  });
  await replaceFile(join(folder, "env"), variables.replace(/^(?=.)/gm, "export ") + forExamples);
  await replaceFile(stackPath(folder), `${JSON.stringify(stack, null, 2)}\n`);
}

function gatewayHint({ sample_policy, sample_upstream_url: upstream, nodes }: Stack): string[] {
  if (!sample_policy)
    return [`Your own policy is in force. The sample upstream (not a model) is at ${upstream}.`];
  const chat = JSON.stringify({ messages: [{ role: "user", content: "My SSN is 123-45-6789" }] });
  return [
    "Send a request through the gateway to the sample upstream (not a model), and see it redacted:",
    "",
    `  curl ${nodes[0]?.workload_url}/v1/chat/completions -d '${chat}'`,
  ];
}

export function welcome(folder: string, stack: Stack, restartAfterS: number): string {
  const { portal_url: portal, admin_key: key, nodes } = stack;
  const here = relative(".", folder);
  const shown = here === "" || here.startsWith("..") ? folder : here;
  const host =
    stack.host === "worker" ? "the Worker under wrangler dev, on sqld" : "the Node host, on a libSQL file";
  return [
    "",
    "The local fleet is ready.",
    "",
    `  Portal     ${portal}  (${host})`,
    `  Admin key  ${key}`,
    `  Dashboard  ${stack.sign_in_url}`,
    "             (this link signs you in for the next 10 minutes; after that, use the key)",
    "",
    ...table([
      ["NODE", "HEALTH", "WORKLOADS", "ADMIN"],
      ...nodes.map((node) => [node.node_id, `${node.url}/cluster/health`, node.workload_url, node.admin_url]),
    ]).map((line) => `  ${line}`),
    "",
    "See the fleet, send an audit event, and find it in the portal's log:",
    "",
    `  curl ${portal}/v1/admin/outposts -H 'X-API-Key: ${key}'`,
    `  curl ${nodes[0]?.workload_url}/_outpost/audit -H 'Authorization: Bearer ${nodes[0]?.workload_key}' -d '{"action":"hello"}'`,
    `  curl ${portal}/v1/admin/outposts/${stack.outpost_id}/audit -H 'X-API-Key: ${key}'`,
    "",
    ...gatewayHint(stack),
    "",
    `For the CLI:  . ${shown}/env`,
    `Kill a node:  kill -9 $(cat ${shown}/node-2.pid)    (or portal.pid; it returns after ${restartAfterS} seconds)`,
    `Logs, keys and data are in ${shown}/. Ctrl-C stops everything.`,
    "",
  ].join("\n");
}
