import { isCleartext } from "../../shared/address.ts";
import { type ProxyConfig, readProxyConfig } from "../../shared/node/proxy.ts";
import { uuid } from "../../shared/protocol/fields.ts";
import { sendEnhancedHeartbeat } from "../../shared/protocol/routes/heartbeats.ts";
import type { Settings } from "../../shared/settings.ts";
import type { BreakerConfig } from "../breaker/circuit-breaker.ts";

export interface ManagementPlane {
  url: string;
  params: { org_id: string; outpost_id: string };
}

export interface PlatformConfig {
  outpostId: string | undefined;
  orgId: string | undefined;
  management: ManagementPlane | undefined;
  cloud: { url: string; outpostId: string; intervalMs: number } | undefined;
  token: string | undefined;
  proxy: ProxyConfig | undefined;
  breaker: BreakerConfig;
}

export function readPlatformConfig(settings: Settings): PlatformConfig {
  const allowCleartext = settings.boolean("OUTPOST_ALLOW_INSECURE_HTTP", false);
  const readUrl = (name: string): string | undefined => {
    const url = settings.url(name);
    if (url && isCleartext(url) && !allowCleartext) {
      settings.problem(
        name,
        "would send credentials in the clear; use https:// or set OUTPOST_ALLOW_INSECURE_HTTP=true",
      );
    }
    return url;
  };
  const readId = (name: string, neededBy: string[]): string | undefined => {
    const user = neededBy.find((other) => settings.text(other));
    if (user && !settings.text(name)) settings.problem(name, `is required with ${user}`);
    return settings.parsed(name, "a UUID", (text) => uuid.safeParse(text).data);
  };

  const managementUrl = readUrl("PLATFORM_MANAGEMENT_URL");
  const cloudUrl = readUrl("CLOUD_HEARTBEAT_URL");
  const outpostId = readId("OUTPOST_ID", ["PLATFORM_MANAGEMENT_URL", "CLOUD_HEARTBEAT_URL"]);
  const orgId = readId("ORG_ID", ["PLATFORM_MANAGEMENT_URL"]);
  const intervalMs = settings.secondsAsMs("CLOUD_HEARTBEAT_INTERVAL", 60);
  return {
    outpostId,
    orgId,
    management:
      managementUrl && outpostId && orgId
        ? { url: managementUrl, params: { org_id: orgId, outpost_id: outpostId } }
        : undefined,
    cloud: cloudUrl && outpostId ? { url: fullHeartbeatUrl(cloudUrl), outpostId, intervalMs } : undefined,
    token: settings.key("OUTPOST_TOKEN"),
    proxy: readProxyConfig(settings),
    breaker: {
      failureThreshold: settings.count("OUTPOST_PLATFORM_CB_FAILURE_THRESHOLD", 5),
      resetTimeoutMs: settings.secondsAsMs("OUTPOST_PLATFORM_CB_RECOVERY_TIMEOUT_S", 60),
      halfOpenMaxCalls: settings.count("OUTPOST_PLATFORM_CB_HALF_OPEN_MAX_CALLS", 1),
      successThreshold: 1,
      callTimeoutMs: settings.secondsAsMs("OUTPOST_PLATFORM_TIMEOUT_S", 10),
    },
  };
}

function fullHeartbeatUrl(url: string): string {
  return new URL(url).pathname.endsWith("/heartbeat") ? url : url + sendEnhancedHeartbeat.path;
}
