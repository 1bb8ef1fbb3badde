import { resolve } from "node:path";
import type { Settings } from "../../shared/settings.ts";

export interface SubsystemConfig {
  dlpService: { url: string; intervalMs: number } | undefined;
  geoIpPath: string | undefined;
}

export function readSubsystemConfig(settings: Settings): SubsystemConfig {
  // Not `settings.url`, which drops the trailing slash and the query that a health URL may need.
  const url = settings.parsed("OUTPOST_DLP_HEALTH_URL", "an http:// or https:// URL", (text) =>
    /^https?:\/\/[^\s@]+$/i.test(text) && URL.canParse(text) ? text : undefined,
  );
  const intervalMs = settings.secondsAsMs("OUTPOST_DLP_HEALTH_INTERVAL_S", 5);
  const geoIpPath = settings.text("OUTPOST_GEOIP_MMDB_PATH");
  return { dlpService: url ? { url, intervalMs } : undefined, geoIpPath: geoIpPath && resolve(geoIpPath) };
}
