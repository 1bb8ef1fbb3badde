import { type Client, ReplyError } from "../shared/http/client.ts";
import { uuid } from "../shared/protocol/fields.ts";
import type { Organisation, OutpostDetail } from "../shared/protocol/fleet.ts";
import { MAX_PAGE_ITEMS } from "../shared/protocol/limits.ts";
import { createOrg, listOrgs } from "../shared/protocol/routes/orgs.ts";
import { getOutpost, listFleet } from "../shared/protocol/routes/outposts.ts";
import { UsageError } from "./exit.ts";

const DEFAULT_ORG_NAME = "default";

async function lookUpOrg(call: Client, reference: string | undefined): Promise<Organisation | undefined> {
  if (reference?.trim() === "") throw new UsageError("--org is empty.");
  const id = uuid.safeParse(reference).data;
  const { items } = await call(listOrgs, { query: id ? { id } : { name: reference } });
  if (items.length <= 1) return items[0];
  throw new UsageError(
    `There are several organisations. Choose one with --org: ${items.map((org) => org.name).join(", ")}`,
  );
}

/** By name or id. Without a reference, the only one that there is. */
export async function findOrg(call: Client, reference: string | undefined): Promise<Organisation> {
  const org = await lookUpOrg(call, reference);
  if (org) return org;
  throw new Error(
    reference
      ? `There is no organisation "${reference}".`
      : "There is no organisation yet. `outpost register` makes the first.",
  );
}

export async function findOrCreateOrg(call: Client, reference: string | undefined): Promise<Organisation> {
  if (uuid.safeParse(reference).success) return findOrg(call, reference);
  const found = await lookUpOrg(call, reference);
  if (found) return found;
  const name = reference ?? DEFAULT_ORG_NAME;
  try {
    const org = await call(createOrg, { body: { name } });
    console.error(`Created the organisation "${org.name}".`);
    return org;
  } catch (error) {
    // Another registration got there first.
    if (error instanceof ReplyError && error.status === 409) return findOrg(call, name);
    throw error;
  }
}

/** By id or name. A deregistered outpost answers to its name only while no live one has it. */
export async function findOutpost(
  call: Client,
  reference: string,
  org: string | undefined,
): Promise<OutpostDetail> {
  if (reference.trim() === "") throw new UsageError("The outpost's name is empty.");
  const orgId = org === undefined ? undefined : (await findOrg(call, org)).id;
  const id = uuid.safeParse(reference).data ?? (await idByName(call, reference, orgId));
  const outpost = await call(getOutpost, { params: { outpost_id: id } });
  if (orgId && outpost.org_id !== orgId)
    throw new Error(`Outpost ${id} is not in the organisation "${org}".`);
  return outpost;
}

async function idByName(call: Client, name: string, orgId: string | undefined): Promise<string> {
  const { items } = await call(listFleet, { query: { name, org_id: orgId, limit: MAX_PAGE_ITEMS } });
  const live = items.filter((outpost) => outpost.status !== "deregistered");
  const [first, ...others] = live.length > 0 ? live : items;
  if (!first) throw new Error(`There is no outpost named "${name}". \`outpost status\` lists them.`);
  if (others.length === 0) return first.id;
  const choices = [first, ...others].map((outpost) => `\n  ${outpost.id}  in ${outpost.org_name}`).join("");
  throw new UsageError(`The name "${name}" is ambiguous. Add --org, or give an id:${choices}`);
}
