import {
  listHeartbeats,
  sendEnhancedHeartbeat,
  sendEnhancedHeartbeatAlias,
  sendPlatformHeartbeat,
} from "../../shared/protocol/routes/heartbeats.ts";
import { isOlderVersion } from "../../shared/protocol/versions.ts";
import type { Claim } from "../auth/authenticate.ts";
import { claimOf, type PortalApi } from "../auth/guards.ts";
import { withCompiledBody } from "../compiled-body.ts";
import { requireOutpost } from "../outposts/lookup.ts";
import type { Portal } from "../portal.ts";
import { readHistory } from "./history.ts";
import { enhancedReport, type NodeReport, platformReport } from "./report.ts";

const platformRoute = withCompiledBody(sendPlatformHeartbeat);
const enhancedRoutes = [sendEnhancedHeartbeat, sendEnhancedHeartbeatAlias].map(withCompiledBody);

export function mountHeartbeatRoutes(api: PortalApi, { db, writer, clock, config }: Portal): void {
  async function record(
    claim: Claim,
    report: NodeReport,
    version: string,
  ): Promise<{ latest_version?: string }> {
    await writer.submit("heartbeat", { claim, report });
    return isOlderVersion(version, config.latestVersion) ? { latest_version: config.latestVersion } : {};
  }

  api.on(platformRoute, ({ caller, params, body }) =>
    record(claimOf(caller, params), platformReport(params.outpost_id, body, clock.wallMs()), body.version),
  );

  for (const route of enhancedRoutes) {
    api.on(route, ({ caller, body }) =>
      record(claimOf(caller, body), enhancedReport(body, clock.wallMs()), body.version),
    );
  }

  api.on(listHeartbeats, async ({ params, query }) => {
    await requireOutpost(db, params);
    return readHistory(db, params.outpost_id, query);
  });
}
