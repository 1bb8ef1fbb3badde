import { readText } from "../../shared/http/body.ts";
import { MAX_BUNDLE_BYTES } from "../../shared/protocol/bundle.ts";
import { invalid } from "../../shared/protocol/errors.ts";
import {
  getPolicy,
  getPolicyRollout,
  listPolicyHistory,
  publishPolicy,
  pullPolicy,
  rollBackPolicy,
} from "../../shared/protocol/routes/policy.ts";
import { parseStrictJson } from "../../shared/protocol/strict-json.ts";
import { claimOf, type PortalApi } from "../auth/guards.ts";
import { requireOrg } from "../orgs/queries.ts";
import type { Portal } from "../portal.ts";
import { publish, readPolicy, readPolicyHistory, rollBack } from "./queries.ts";
import { readRollout } from "./rollout.ts";
import { servePolicy } from "./serve.ts";

/** Leaves room for indentation. */
const MAX_BODY_BYTES = 4 * MAX_BUNDLE_BYTES;

export function mountPolicyRoutes(api: PortalApi, portal: Portal): void {
  const { db, writer } = portal;
  const idOf = async ({ org_id }: { org_id: string }): Promise<string> => (await requireOrg(db, org_id)).id;

  api.on(pullPolicy, async ({ caller, params }, c) => {
    const { orgId } = await writer.submit("authenticate", { claim: claimOf(caller, params) });
    return servePolicy(portal, orgId, c.req.header("if-none-match"));
  });

  api.on(publishPolicy, async ({ params }, c) => {
    const text = await readText(c.req, MAX_BODY_BYTES);
    // `curl -d @missing.json` sends an empty body, which must not wipe the fleet's rules.
    if (text.trim() === "") throw invalid("The body is empty. Send {} to publish an empty bundle.");
    const json = parseStrictJson(text);
    if (!json.ok) throw invalid(`body: ${json.complaint}`);
    return publish(portal, await idOf(params), json.value);
  });

  api.on(getPolicy, async ({ params, query }) => readPolicy(db, await idOf(params), query.version));
  api.on(listPolicyHistory, async ({ params, query }) => readPolicyHistory(db, await idOf(params), query));
  api.on(rollBackPolicy, async ({ params, body }) => rollBack(portal, await idOf(params), body.version));
  api.on(getPolicyRollout, async ({ params, query }) => readRollout(portal, await idOf(params), query));
}
