import {
  clearLogConflicts,
  getLogSummary,
  listAuditEntries,
  rescueAuditBatch,
  sendAuditBatch,
} from "../../shared/protocol/routes/audit-log.ts";
import { claimOf, type PortalApi } from "../auth/guards.ts";
import { withCompiledBody } from "../compiled-body.ts";
import { type OutpostRef, requireOutpost } from "../outposts/lookup.ts";
import type { Portal } from "../portal.ts";
import { clearConflicts } from "./conflicts.ts";
import { readEntries, readLogSummary } from "./read.ts";
import { screenBatch } from "./screen.ts";

const batchRoute = withCompiledBody(sendAuditBatch);

export function mountAuditRoutes(api: PortalApi, portal: Portal): void {
  const { db, writer } = portal;
  const idOf = async (ref: OutpostRef): Promise<string> => (await requireOutpost(db, ref)).id;

  api.on(batchRoute, ({ caller, params, body }) =>
    writer.submit("audit", { claim: claimOf(caller, params), batch: screenBatch(params.outpost_id, body) }),
  );
  api.on(rescueAuditBatch, async ({ params, body }) =>
    writer.submit("rescue", { batch: screenBatch(await idOf(params), body) }),
  );
  api.on(listAuditEntries, async ({ params, query }) => readEntries(db, await idOf(params), query));
  api.on(getLogSummary, async ({ params }) => readLogSummary(db, await idOf(params)));
  api.on(clearLogConflicts, async ({ params }) => ({
    cleared: await clearConflicts(portal, await idOf(params)),
  }));
}
