import { isDeepStrictEqual } from "node:util";
import { request } from "undici";
import type { Unparsed } from "../../shared/http/route.ts";
import { getPolicy, publishPolicy, syncPolicy } from "../../shared/protocol/routes/policy.ts";
import type { Admin } from "../admin.ts";
import type { StackNode } from "./stack.ts";

function samplePolicy(upstreamUrl: string): Unparsed<typeof publishPolicy.body> {
  return {
    routes: [{ prefix: "/v1/", endpoints: [upstreamUrl] }],
    dlp_rules: [{ id: "ssn", pattern: "\\b\\d{3}-\\d{2}-\\d{4}\\b", action: "redact" }],
    // The address is here too, so that a policy whose endpoint the user has changed is not taken for this one.
    data: {
      note: "The local fleet's sample policy. Its endpoint is not a model.",
      sample_upstream: upstreamUrl,
    },
  };
}

/** Answers whether the sample policy is in force. Anything that the user has published, even `{}`, is left alone. */
export async function ensureSamplePolicy(
  { call }: Admin,
  orgId: string,
  upstreamUrl: string,
): Promise<boolean> {
  const params = { org_id: orgId };
  const { version: _, published_at, ...current } = await call(getPolicy, { params, query: {} });
  const earlierUrl = String(current.data.sample_upstream);
  if (published_at !== null && !isDeepStrictEqual(current, samplePolicy(earlierUrl))) return false;
  if (earlierUrl !== upstreamUrl) await call(publishPolicy, { params, body: samplePolicy(upstreamUrl) });
  return true;
}

/** A node starts from its cached bundle, which may name the port of an earlier start. */
export async function syncNodes(nodes: StackNode[]): Promise<void> {
  const sync = async ({ admin_url, admin_key }: StackNode): Promise<void> => {
    const options = { method: "POST", headers: { "x-api-key": admin_key }, reset: true };
    await (await request(admin_url + syncPolicy.path, options)).body.dump();
  };
  // A node that cannot sync says so in its health, which the fleet reports.
  await Promise.allSettled(nodes.map(sync));
}
