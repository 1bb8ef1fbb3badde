import { archiveOrg, createOrg, listOrgs, restoreOrg } from "../../shared/protocol/routes/orgs.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";
import { archive, findOrgs, insertOrg, restore } from "./queries.ts";

export function mountOrgRoutes(api: PortalApi, portal: Portal): void {
  api.on(createOrg, ({ body }) => insertOrg(portal, body.name));
  api.on(listOrgs, ({ query }) => findOrgs(portal.db, query));
  api.on(archiveOrg, ({ params }) => archive(portal, params.org_id));
  api.on(restoreOrg, ({ params }) => restore(portal, params.org_id));
}
