import type { Organisation } from "../../shared/protocol/fleet.ts";
import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import { listOrgs } from "../../shared/protocol/routes/orgs.ts";
import type { Visit } from "../../shared/ui/site.ts";

/** The first organisations by name, and the one in the address even when it comes later. */
export async function orgsToChooseFrom({
  call,
  query,
}: Visit): Promise<{ orgs: Organisation[]; chosen?: Organisation }> {
  const { items } = await call(listOrgs, { query: { limit: MAX_PAGE_ITEMS } });
  if (!query.org_id) return { orgs: items };
  const listed = items.find(({ id }) => id === query.org_id?.toLowerCase());
  if (listed) return { orgs: items, chosen: listed };
  const found = (await call(listOrgs, { query: { id: query.org_id } })).items;
  return { orgs: [...items, ...found], chosen: found[0] };
}

export function orgOptions(orgs: Organisation[]): [string, string][] {
  return orgs.map(({ id, name }) => [id, name]);
}
