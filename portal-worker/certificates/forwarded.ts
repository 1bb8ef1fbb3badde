import type { Context } from "hono";
import { fromBase64 } from "../../shared/crypto/base64.ts";
import { sameDigest, sha256Hex } from "../../shared/crypto/hash.ts";
import type { CertificateConfig } from "./config.ts";

const PROXY_SECRET_HEADER = "x-outpost-proxy-secret";

/**
 * The fingerprint of the certificate that a trusted proxy saw. It takes URL-escaped PEM, as nginx sends it, and
 * base64, bare or between the colons of RFC 9440.
 */
export function forwardedFingerprint(
  c: Context,
  forwarded: CertificateConfig["forwarded"],
): string | undefined {
  const value = forwarded && c.req.header(forwarded.header);
  if (!value) return undefined;
  if (!sameDigest(sha256Hex(forwarded.secret), sha256Hex(c.req.header(PROXY_SECRET_HEADER) ?? "")))
    return undefined;
  const unescaped = value.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  const der = fromBase64(unescaped.replace(/^:|:$/g, ""));
  return der?.length ? sha256Hex(der) : undefined;
}
