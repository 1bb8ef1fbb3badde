import type { Context } from "hono";
import { Api, type Guards } from "../shared/http/api.ts";
import { keyGuard } from "../shared/http/keys.ts";
import { mountServiceRoutes } from "../shared/http/service-routes.ts";
import { getAdminStatus } from "../shared/protocol/routes/node-health.ts";
import { mountHealthPage } from "./admin/page/routes.tsx";
import { mountQueueRoutes } from "./admin/queue-routes.ts";
import { adminStatus } from "./admin/status.ts";
import { mountIntakeRoutes } from "./audit/intake/routes.ts";
import { mountHealthRoutes } from "./health/routes.ts";
import type { NodeParts } from "./node-parts.ts";
import { mountPolicyRoutes } from "./policy/routes.ts";
import { named } from "./runtime.ts";

export type AdminApi = Api<{ admin(c: Context): void }>;
export type WorkloadApi = Api<{ workload(c: Context): void }>;

/** One app for each listener, so that no route is reachable on an address that was not meant for it. */
export function createApis(node: NodeParts): { peer: Api<Guards>; workload: WorkloadApi; admin: AdminApi } {
  const { config, health } = node;
  const { log } = named(node.runtime, "http");
  const createApi = <G extends Guards>(listener: string, guards: G): Api<G> => {
    const api = new Api(guards, log);
    mountServiceRoutes(api, `Outpost node: ${listener} listener`, () => health.checks());
    return api;
  };

  const peer = createApi<Guards>("peer", {});
  mountHealthRoutes(peer, node);

  const workload = createApi("workload", { workload: keyGuard("OUTPOST_WORKLOAD_KEY", config.workloadKey) });
  mountIntakeRoutes(workload, node.intake);

  const admin = createApi("admin", { admin: keyGuard("OUTPOST_ADMIN_KEY", config.adminKey) });
  admin.on(getAdminStatus, () => adminStatus(node));
  mountQueueRoutes(admin, node);
  mountHealthPage(admin, node);
  mountPolicyRoutes(workload, admin, node.policy);

  return { peer, workload, admin };
}
