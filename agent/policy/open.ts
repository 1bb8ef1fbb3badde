import type { Client } from "../../shared/http/client.ts";
import { pullPolicy } from "../../shared/protocol/routes/policy.ts";
import type { AgentConfig } from "../config.ts";
import type { PlatformBreakers } from "../platform/breakers.ts";
import type { Runtime } from "../runtime.ts";
import { type PolicyLink, PortalPolicy } from "./portal-source.ts";
import type { PolicySource } from "./source.ts";
import { policyStore } from "./store.ts";

/** Reads what is on disk and nothing else. Undefined for a node with neither a policy file nor a portal. */
export async function openPolicy(
  config: AgentConfig,
  call: Client,
  breakers: PlatformBreakers,
  runtime: Runtime,
): Promise<PolicySource | undefined> {
  const { filePath, intervalMs } = config.policy;
  if (filePath) {
    // Loaded on demand, so that other nodes do not hold a YAML parser.
    const { FilePolicy } = await import("./file-source.ts");
    const source = new FilePolicy(filePath, intervalMs, runtime);
    await source.pass();
    return source;
  }
  const params = config.platform.management?.params;
  if (!params) return undefined;
  const link: PolicyLink = {
    orgId: params.org_id,
    breaker: breakers.add("policy_sync"),
    pull: (etag, signal) =>
      call(pullPolicy, { params, headers: etag ? { "if-none-match": etag } : {}, signal }),
  };
  const source = new PortalPolicy(config.policy, link, policyStore(config.dataDir), runtime);
  await source.loadCache();
  return source;
}
