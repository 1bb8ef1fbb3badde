import { parseTimestamp } from "../../shared/protocol/timestamp.ts";
import type { Settings } from "../../shared/settings.ts";

export interface AccessConfig {
  previousAdminKey: string | undefined;
  /** Sign-ins from before this time no longer count. */
  signInIssuedAfterMs: number;
  keyCacheMs: number;
  trustProxy: boolean;
  requireHttps: boolean;
  adminCallsPerMinute: number;
  failedSignInsPerMinute: number;
}

const RATE = { min: 1, max: 10_000_000 };

export function readAccessConfig(settings: Settings): AccessConfig {
  const issuedAfter = settings.parsed(
    "PORTAL_SIGN_IN_ISSUED_AFTER",
    "an ISO 8601 time, such as 2026-03-13T21:00:00Z",
    parseTimestamp,
  );
  return {
    previousAdminKey: settings.key("API_KEY_ADMIN_PREVIOUS"),
    signInIssuedAfterMs: issuedAfter ? Date.parse(issuedAfter) : 0,
    keyCacheMs: settings.integer("TENANT_STATUS_CACHE_TTL_MS", 10_000, { min: 0, max: 3_600_000 }),
    trustProxy: settings.boolean("TRUST_PROXY", false),
    requireHttps: settings.boolean("REQUIRE_HTTPS", false),
    adminCallsPerMinute: settings.integer("PORTAL_ADMIN_CALLS_PER_MINUTE", 6000, RATE),
    failedSignInsPerMinute: settings.integer("PORTAL_FAILED_SIGN_INS_PER_MINUTE", 20, RATE),
  };
}
