import { errorMessage } from "../../shared/error-message.ts";
import { ApiError, unavailable } from "../../shared/protocol/errors.ts";
import { getActivePolicy, syncPolicy } from "../../shared/protocol/routes/policy.ts";
import type { AdminApi, WorkloadApi } from "../apis.ts";
import type { ActivePolicy, PolicySource } from "./source.ts";

const NO_SOURCE = "This node has no policy: neither PLATFORM_MANAGEMENT_URL nor OUTPOST_POLICY_PATH is set.";

function requireActive(source: PolicySource): ActivePolicy {
  if (source.active) return source.active;
  throw unavailable("no_policy", `This node has no usable policy (${source.checks()[0]?.message}).`);
}

export function mountPolicyRoutes(
  workload: WorkloadApi,
  admin: AdminApi,
  source: PolicySource | undefined,
): void {
  workload.on(getActivePolicy, () => {
    if (!source) throw new ApiError(404, "no_policy_source", NO_SOURCE);
    const { version, publishedAt, document } = requireActive(source);
    return { ...document, version, published_at: publishedAt };
  });

  admin.on(syncPolicy, async () => {
    if (!source) throw new ApiError(409, "no_policy_source", NO_SOURCE);
    const before = source.active?.version;
    await source.syncNow().catch((error: unknown) => {
      throw new ApiError(502, "policy_sync_failed", `No bundle was taken: ${errorMessage(error)}`);
    });
    const { version } = requireActive(source);
    return { version, changed: version !== before };
  });
}
