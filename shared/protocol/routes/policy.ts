import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { authoredBundle } from "../bundle.ts";
import { count, label, page, pageQuery } from "../fields.ts";
import { publishedBundle, signedPolicy } from "../policy.ts";
import { NO_SUCH_ORG, ORG_PATH, OUTPOST_PATH, orgParams, outpostParams } from "./paths.ts";

export const pullPolicy = defineRoute({
  method: "get",
  path: `${OUTPOST_PATH}/policy`,
  summary: "The organisation's signed bundle; 304 when If-None-Match holds its ETag",
  access: "node",
  params: outpostParams,
  reply: signedPolicy,
});

const onOrgPolicy = { access: "admin", params: orgParams, errors: NO_SUCH_ORG } as const;
const NO_SUCH_VERSION = { 404: "No such organisation or version" };
const version = label(64).toLowerCase();
const publication = z.object({
  version: z.string(),
  published_at: z.string(),
  warnings: z.array(z.string()),
});
export type Publication = z.output<typeof publication>;

export const publishPolicy = defineRoute({
  ...onOrgPolicy,
  method: "put",
  path: `${ORG_PATH}/policy`,
  summary: "Publish a bundle",
  body: authoredBundle,
  rawBody: true,
  reply: publication,
});

export const getPolicy = defineRoute({
  ...onOrgPolicy,
  method: "get",
  path: `${ORG_PATH}/policy`,
  summary: "The current bundle, or an earlier version",
  query: z.object({ version: version.optional() }),
  reply: publishedBundle,
  errors: NO_SUCH_VERSION,
});

export const listPolicyHistory = defineRoute({
  ...onOrgPolicy,
  method: "get",
  path: `${ORG_PATH}/policy/history`,
  summary: "Publications, newest first",
  query: pageQuery,
  reply: page(
    z.object({ version: z.string(), published_at: z.string(), rollback: z.boolean(), current: z.boolean() }),
  ),
});

export const rollBackPolicy = defineRoute({
  ...onOrgPolicy,
  method: "post",
  path: `${ORG_PATH}/policy/rollback`,
  summary: "Publish an earlier version again; by default the one before the current",
  body: z.strictObject({ version: version.optional() }),
  reply: publication,
  errors: { ...NO_SUCH_VERSION, 409: "There is no earlier version" },
});

export const getPolicyRollout = defineRoute({
  ...onOrgPolicy,
  method: "get",
  path: `${ORG_PATH}/policy/rollout`,
  summary: "How many nodes have the current version, and which lag behind",
  query: pageQuery,
  reply: z.object({
    version: z.string(),
    nodes: count,
    up_to_date: count,
    lagging: page(
      z.object({
        outpost_id: z.string(),
        outpost_name: z.string(),
        node_id: z.string(),
        policy_version: z.string().nullable(),
        last_heartbeat_at: z.string(),
      }),
    ),
  }),
});

export const getActivePolicy = defineRoute({
  method: "get",
  path: "/_outpost/policy",
  summary: "The bundle that this node enforces",
  access: "workload",
  reply: publishedBundle,
  errors: { 404: "The node has neither a portal nor a policy file" },
});

export const syncPolicy = defineRoute({
  method: "post",
  path: "/admin/policy/sync",
  summary: "Fetch the bundle now, even through an open breaker",
  access: "admin",
  reply: z.object({ version: z.string(), changed: z.boolean() }),
  errors: {
    409: "The node has neither a portal nor a policy file",
    502: "The message says why no bundle was taken",
  },
});
