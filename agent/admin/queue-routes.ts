import { Readable } from "node:stream";
import { isoTimeOrNull } from "../../shared/clock.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { PurgeRecord } from "../../shared/protocol/audit.ts";
import { ApiError, unavailable } from "../../shared/protocol/errors.ts";
import {
  clearHeldConflicts,
  exportQuarantine,
  flushQueue,
  getHeldCheckpoints,
  getQueueStatus,
  listQuarantine,
  purgeQuarantine,
  purgeQueue,
  retryQuarantine,
} from "../../shared/protocol/routes/node-audit.ts";
import type { AdminApi } from "../apis.ts";
import { discardConflicts, heldCheckpoints } from "../audit/delivery/checkpoints.ts";
import { exportRows } from "../audit/queue/export.ts";
import { purge } from "../audit/queue/purge.ts";
import { listQuarantined, requeue } from "../audit/queue/quarantine.ts";
import type { StoredState } from "../audit/queue/state.ts";
import { quarantined } from "../audit/table.ts";
import type { NodeParts } from "../node-parts.ts";
import { named } from "../runtime.ts";

export function mountQueueRoutes(api: AdminApi, node: NodeParts): void {
  const { queue, sender, breakers, config } = node;
  const runtime = named(node.runtime, "audit");

  const readState = (): Promise<StoredState> =>
    queue.readState().catch((error: unknown) => {
      throw unavailable("queue_unavailable", `The audit queue cannot be read: ${errorMessage(error)}.`);
    });
  const purgeNow = async (target: PurgeRecord["target"]): Promise<{ purged: number }> => {
    const task = (): Promise<number> => purge(queue, target, runtime);
    return { purged: await (sender ? sender.pausedFor(task) : task()) };
  };

  api.on(getQueueStatus, async () => {
    const { totals, oldestQueuedAtMs } = await readState();
    return {
      count: totals.queued,
      oldest_queued_at: isoTimeOrNull(oldestQueuedAtMs),
      disk_usage_bytes: queue.file.diskUsageBytes(),
      degradation_mode: breakers.degraded,
      totals,
    };
  });

  api.on(flushQueue, async () => {
    if ((await readState()).totals.queued === 0)
      throw new ApiError(409, "queue_empty", "The queue is empty.");
    if (!sender)
      throw new ApiError(
        409,
        "no_portal",
        "There is nowhere to send events: PLATFORM_MANAGEMENT_URL is not set.",
      );
    return sender.flush();
  });

  api.on(purgeQueue, () => purgeNow("queue"));
  api.on(purgeQuarantine, () => purgeNow("quarantine"));
  api.on(listQuarantine, ({ query }) => listQuarantined(queue, query));
  api.on(retryQuarantine, async ({ body }) => ({
    requeued: await requeue(queue, body.ids, body.new_event_ids),
  }));

  api.on(exportQuarantine, async () => {
    await readState();
    const lines = Readable.toWeb(Readable.from(exportRows(queue, quarantined), { objectMode: false }));
    return new Response(lines, { headers: { "content-type": exportQuarantine.produces } });
  });

  api.on(getHeldCheckpoints, () => heldCheckpoints(queue, config.nodeId));

  api.on(clearHeldConflicts, async () => {
    const cleared = await discardConflicts(queue);
    runtime.log.warn({ cleared }, "An admin discarded the conflicting checkpoints");
    return { cleared };
  });
}
