import {
  deregisterOutpost,
  getFleetCounts,
  getOutpost,
  listFleet,
  listOrgOutposts,
  listTimeline,
  registerOutpost,
  retireNode,
} from "../../shared/protocol/routes/outposts.ts";
import { catchUp } from "../alerts/review.ts";
import type { PortalApi } from "../auth/guards.ts";
import { requireOrg } from "../orgs/queries.ts";
import type { Portal } from "../portal.ts";
import { readTimeline } from "../timeline/queries.ts";
import { readFleetCounts } from "./counts.ts";
import { readOutpostDetail } from "./detail.ts";
import { readFleet, readOutpostRow } from "./fleet.ts";
import { requireOutpost } from "./lookup.ts";
import { deregister, register, retire } from "./registration.ts";

export function mountOutpostRoutes(api: PortalApi, portal: Portal): void {
  api.on(registerOutpost, ({ params, body }) => register(portal, params.org_id, body));

  api.on(deregisterOutpost, async ({ params, query }) => {
    await deregister(portal, params, query.force);
    return readOutpostRow(portal, params.outpost_id);
  });

  api.on(listFleet, ({ query }) => readFleet(portal, query));

  api.on(getFleetCounts, ({ query }) => readFleetCounts(portal, query.org_id));

  api.on(listOrgOutposts, async ({ params, query }) => {
    await requireOrg(portal.db, params.org_id);
    return readFleet(portal, { ...query, org_id: params.org_id });
  });

  api.on(getOutpost, ({ params }) => readOutpostDetail(portal, params.outpost_id));

  api.on(retireNode, async ({ params }) => {
    await retire(portal, params.outpost_id, params.node_id);
    return readOutpostDetail(portal, params.outpost_id);
  });

  api.on(listTimeline, async ({ params, query }) => {
    await requireOutpost(portal.db, params);
    await catchUp(portal);
    return readTimeline(portal.db, params.outpost_id, query);
  });
}
