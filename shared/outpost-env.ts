import { isCleartext } from "./address.ts";
import { randomHex } from "./crypto/hash.ts";
import type { Parsed } from "./http/route.ts";
import type { registerOutpost } from "./protocol/routes/outposts.ts";

/** Relative to `outpost.env`. */
export const CERTIFICATE_PATHS = {
  client_cert: "certs/outpost.pem",
  client_key: "certs/outpost.key",
  ca_bundle: "certs/ca.pem",
};

/** The variables of a new outpost's `outpost.env`, whether the CLI or the dashboard registered it. */
export function nodeSettings(
  outpost: Parsed<typeof registerOutpost.reply>,
  portalUrl: string,
): Record<string, string | undefined> {
  return {
    OUTPOST_ID: outpost.id,
    ORG_ID: outpost.org_id,
    PLATFORM_MANAGEMENT_URL: portalUrl,
    CLOUD_HEARTBEAT_URL: portalUrl,
    OUTPOST_ALLOW_INSECURE_HTTP: isCleartext(portalUrl) ? "true" : undefined,
    OUTPOST_TOKEN: outpost.token,
    OUTPOST_SIGNING_KEYS: outpost.signing_keys[0]?.public_key,
    OUTPOST_ADMIN_KEY: `opa_${randomHex(24)}`,
    OUTPOST_WORKLOAD_KEY: `opw_${randomHex(24)}`,
    OUTPOST_CERT_PATH: CERTIFICATE_PATHS.client_cert,
    OUTPOST_KEY_PATH: CERTIFICATE_PATHS.client_key,
    OUTPOST_CA_PATH: CERTIFICATE_PATHS.ca_bundle,
    OUTPOST_DATA_DIR: "data",
  };
}
