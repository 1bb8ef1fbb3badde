import type { Database } from "../../shared/database/database.ts";
import type { Route } from "../../shared/http/route.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import { createKey, listAdminActions, listKeys, revokeKey } from "../../shared/protocol/routes/access.ts";
import { createWebhook, deleteWebhook, testWebhook } from "../../shared/protocol/routes/alerts.ts";
import { archiveOrg, listOrgs, restoreOrg } from "../../shared/protocol/routes/orgs.ts";
import { getFleetCounts, listFleet } from "../../shared/protocol/routes/outposts.ts";
import { createSignInLink } from "../../shared/protocol/routes/sign-in.ts";
import { orgNotFound, requireOrg } from "../orgs/queries.ts";
import { requireOutpost } from "../outposts/lookup.ts";
import { type Admin, ROOT } from "./admins.ts";

/** The parts of a validated call that decide whose data it touches. */
export interface AdminCall {
  caller: Admin;
  params?: { org_id?: string; outpost_id?: string };
  query?: Record<string, unknown>;
  body?: { id?: unknown };
}

/** A target receives every organisation's alerts, and makes the portal call an address. */
const ROOT_ONLY = new Set<Route>([createWebhook, deleteWebhook, testWebhook]);
const WHOLE_FLEET_ADMINS_ONLY = new Set<Route>([createKey, listKeys, revokeKey, archiveOrg, restoreOrg]);
/** Lists that a key for one organisation may read, with the filter that is then set for it. */
const ORG_FILTERS = new Map<Route, string>([
  [listOrgs, "id"],
  [listFleet, "org_id"],
  [getFleetCounts, "org_id"],
  [listAdminActions, "org_id"],
]);

const forbidden = (message: string): ApiError => new ApiError(403, "forbidden", message);

export function changesState(route: Route): boolean {
  return route.method !== "get" && route !== createSignInLink;
}

/**
 * Why the key may not use the route at all. For a key of one organisation, a route that names none and is not listed
 * above is closed, so a new route cannot leak by being forgotten.
 */
export function refusalOf(caller: Admin, route: Route): ApiError | undefined {
  if (ROOT_ONLY.has(route) && caller !== ROOT)
    return forbidden("Only the root key, API_KEY_ADMIN, may do this.");
  if (WHOLE_FLEET_ADMINS_ONLY.has(route) && (caller.role !== "admin" || caller.orgId)) {
    return forbidden("This needs an admin key for the whole fleet.");
  }
  if (changesState(route) && caller.role !== "admin")
    return forbidden("A viewer's key cannot change anything.");
  if (!caller.orgId || route === createSignInLink || ORG_FILTERS.has(route)) return undefined;
  return /\{(org|outpost)_id\}/.test(route.path)
    ? undefined
    : forbidden("This needs a key for the whole fleet.");
}

/** Refuses what the key may not do, and narrows lists to its organisation. */
export async function authorise(db: Database, route: Route, call: AdminCall): Promise<void> {
  const { caller, params = {}, query, body } = call;
  const refusal = refusalOf(caller, route);
  if (refusal) throw refusal;
  if (!caller.orgId || route === createSignInLink) return;

  // Another organisation's things get the very answer that missing ones get.
  const filter = ORG_FILTERS.get(route);
  const namedOrg = params.org_id ?? (filter && query?.[filter]);
  if (namedOrg && namedOrg !== caller.orgId) throw orgNotFound(String(namedOrg));
  if (params.outpost_id) {
    await requireOutpost(db, { outpost_id: params.outpost_id, org_id: caller.orgId });
  } else if (filter && query) {
    query[filter] = caller.orgId;
  }
  // "That id is taken" would tell of another organisation's outpost.
  if (body?.id) throw forbidden("id: only a key for the whole fleet may choose an id");
}

/** The organisation that a change belongs to. One that is archived takes none, other than being restored. */
export async function orgToChange(
  db: Database,
  route: Route,
  { params = {} }: AdminCall,
): Promise<string | null> {
  const { outpost_id } = params;
  const orgId = params.org_id ?? (outpost_id && (await requireOutpost(db, { outpost_id })).orgId);
  if (!orgId) return null;
  if ((await requireOrg(db, orgId)).archived_at && route !== archiveOrg && route !== restoreOrg) {
    throw new ApiError(403, "org_archived", "The organisation is archived. Restore it first.");
  }
  return orgId;
}
