import { createKey, listAdminActions, listKeys, revokeKey } from "../../shared/protocol/routes/access.ts";
import type { PortalApi } from "../auth/guards.ts";
import type { Portal } from "../portal.ts";
import { readActions } from "./actions.ts";
import type { Admins } from "./admins.ts";
import { insertKey, markRevoked, readKeys } from "./keys.ts";

export function mountAccessRoutes(api: PortalApi, portal: Portal, admins: Admins): void {
  api.on(createKey, ({ body }) => insertKey(portal, body));
  api.on(listKeys, ({ query }) => readKeys(portal.db, query));
  api.on(revokeKey, ({ params }) => markRevoked(portal, params.id).finally(() => admins.forget(params.id)));
  api.on(listAdminActions, ({ query }) => readActions(portal.db, query));
}
