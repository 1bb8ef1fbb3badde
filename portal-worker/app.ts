import { Api } from "../shared/http/api.ts";
import { mountServiceRoutes } from "../shared/http/service-routes.ts";
import { runAdminCall } from "./access/actions.ts";
import { Admins } from "./access/admins.ts";
import { requireHttps } from "./access/require-https.ts";
import { mountAccessRoutes } from "./access/routes.ts";
import { mountAlertRoutes } from "./alerts/routes.ts";
import { mountAuditRoutes } from "./audit/routes.ts";
import { type PortalApi, portalGuards } from "./auth/guards.ts";
import { mountCredentialRoutes } from "./auth/routes.ts";
import { mountDashboard } from "./dashboard/routes.tsx";
import { mountHeartbeatRoutes } from "./heartbeats/routes.ts";
import { mountOrgRoutes } from "./orgs/routes.ts";
import { mountOutpostRoutes } from "./outposts/routes.ts";
import { mountPolicyRoutes } from "./policy/routes.ts";
import type { Portal } from "./portal.ts";
import { readinessChecks } from "./readiness.ts";
import { mountSigningRoutes } from "./signing/routes.ts";

export function createPortalApi(portal: Portal): PortalApi {
  const { access } = portal.config;
  const admins = new Admins(portal);
  const api = new Api(portalGuards(portal, admins), portal.log, (...call) => runAdminCall(portal, ...call));
  if (access.requireHttps) api.app.use(requireHttps(access.trustProxy));
  mountHeartbeatRoutes(api, portal);
  mountAuditRoutes(api, portal);
  mountPolicyRoutes(api, portal);
  mountCredentialRoutes(api, portal);
  mountOrgRoutes(api, portal);
  mountOutpostRoutes(api, portal);
  mountSigningRoutes(api, portal);
  mountAlertRoutes(api, portal);
  mountAccessRoutes(api, portal, admins);
  mountDashboard(api, portal, admins);
  mountServiceRoutes(api, "Outpost portal", () => readinessChecks(portal));
  return api;
}
