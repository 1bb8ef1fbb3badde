import { DAY_MS } from "../shared/clock.ts";
import { isSigningKey } from "../shared/crypto/signing.ts";
import { isVersion } from "../shared/protocol/versions.ts";
import type { Settings } from "../shared/settings.ts";
import { type AccessConfig, readAccessConfig } from "./access/config.ts";
import { type CertificateConfig, readCertificateConfig } from "./certificates/config.ts";

export interface PortalConfig {
  adminKey: string | undefined;
  access: AccessConfig;
  heartbeatRetentionMs: number;
  signingKey: string | undefined;
  previousSigningKey: string | undefined;
  certificates: CertificateConfig;
  latestVersion: string | undefined;
  /** How long a change must last before it is an alert. */
  alertSettleMs: number;
}

export interface RemoteDatabaseConfig {
  url: string;
  authToken: string | undefined;
}

/** The settings that both hosts share. */
export function readPortalConfig(settings: Settings): PortalConfig {
  return {
    adminKey: settings.key("API_KEY_ADMIN"),
    access: readAccessConfig(settings),
    heartbeatRetentionMs:
      settings.decimal("PORTAL_HEARTBEAT_RETENTION_DAYS", 7, "days", { min: 0.01, max: 3650 }) * DAY_MS,
    signingKey: readSigningKey(settings, "PORTAL_SIGNING_KEY"),
    previousSigningKey: readSigningKey(settings, "PORTAL_SIGNING_KEY_PREVIOUS"),
    certificates: readCertificateConfig(settings),
    latestVersion: settings.parsed("PORTAL_LATEST_VERSION", "a version such as 1.2.0", (text) =>
      isVersion(text) && text.length <= 128 ? text : undefined,
    ),
    alertSettleMs: settings.secondsAsMs("PORTAL_ALERT_SETTLE_S", 120, { min: 0, max: 3600 }),
  };
}

export function readRemoteDatabase(settings: Settings): RemoteDatabaseConfig | undefined {
  const authToken = settings.key("LIBSQL_AUTH_TOKEN");
  const url = settings.parsed("LIBSQL_URL", "a libsql://, https:// or http:// URL", (text) =>
    /^(libsql|https?):\/\/[^\s/@]+(\/\S*)?$/i.test(text) && URL.canParse(text) ? text : undefined,
  );
  return url === undefined ? undefined : { url, authToken };
}

function readSigningKey(settings: Settings, name: string): string | undefined {
  const key = settings.secret(name);
  if (key === undefined || isSigningKey(key)) return key;
  return settings.problem(
    name,
    "must be an Ed25519 private key (PKCS #8, PEM or base64); see `outpost keygen`",
  );
}
