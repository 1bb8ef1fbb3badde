import type { Context } from "hono";

/**
 * Only for a Worker behind Cloudflare's edge: under `wrangler dev` any client can set `request.cf` with a header.
 * The fields are strings, and `SUCCESS` means some certificate of the account, so the fingerprint decides.
 */
export function edgeFingerprint(c: Context): string | undefined {
  const shown = (c.req.raw.cf as IncomingRequestCfProperties | undefined)?.tlsClientAuth;
  const accepted =
    shown?.certPresented === "1" && shown.certVerified === "SUCCESS" && shown.certRevoked !== "1";
  return accepted ? shown.certFingerprintSHA256.toLowerCase() : undefined;
}
