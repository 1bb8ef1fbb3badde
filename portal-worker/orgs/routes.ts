import { createOrg, listOrgs } from "../../shared/protocol/routes/orgs.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";
import { findOrgs, insertOrg } from "./queries.ts";

export function mountOrgRoutes(api: PortalApi, portal: Portal): void {
  api.on(createOrg, ({ body }) => insertOrg(portal, body.name));
  api.on(listOrgs, ({ query }) => findOrgs(portal.db, query));
}
