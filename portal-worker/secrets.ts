import { randomHex } from "../shared/crypto/hash.ts";
import { generateSigningKey } from "../shared/crypto/signing.ts";

export type PortalSecrets = Record<"API_KEY_ADMIN" | "PORTAL_SIGNING_KEY", string>;

export async function generateSecrets(): Promise<PortalSecrets> {
  return { API_KEY_ADMIN: `opk_${randomHex(24)}`, PORTAL_SIGNING_KEY: generateSigningKey() };
}
