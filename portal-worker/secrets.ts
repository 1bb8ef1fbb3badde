import { randomHex } from "../shared/crypto/hash.ts";
import { generateSigningKey } from "../shared/crypto/signing.ts";
import { generateCa } from "./certificates/authority.ts";

export type PortalSecrets = Record<
  "API_KEY_ADMIN" | "PORTAL_SIGNING_KEY" | "PORTAL_CA_CERT" | "PORTAL_CA_KEY",
  string
>;

/** Bare base64 on one line needs no quoting in any env file, shell or secret store. */
const oneLine = (pem: string): string => pem.replace(/-----[A-Z ]+-----|\s/g, "");

export async function generateSecrets(nowMs = Date.now()): Promise<PortalSecrets> {
  const { certPem, keyPem } = await generateCa(nowMs);
  return {
    API_KEY_ADMIN: `opk_${randomHex(24)}`,
    PORTAL_SIGNING_KEY: generateSigningKey(),
    PORTAL_CA_CERT: oneLine(certPem),
    PORTAL_CA_KEY: oneLine(keyPem),
  };
}
