import { sha256Hex } from "../../shared/crypto/hash.ts";
import { unavailable } from "../../shared/protocol/errors.ts";
import { policyMessage, type SignedPolicy } from "../../shared/protocol/policy.ts";
import { caBundle } from "../certificates/authority.ts";
import type { Services } from "../portal.ts";
import { readDocument, readHead } from "./queries.ts";

/** Signed as it is served, so that a rotated key reaches every organisation without a new publication. */
export async function servePolicy(
  { db, keyring, config }: Services,
  orgId: string,
  ifNoneMatch: string | undefined,
): Promise<Response> {
  const signer = await keyring.signer();
  if (!signer)
    throw unavailable(
      "signing_key_not_configured",
      "The portal cannot sign a policy: PORTAL_SIGNING_KEY is not set.",
    );
  const claims = { org_id: orgId, ...(await readHead(db, orgId)), ca_bundle: caBundle(config.certificates) };
  const etag = `"${sha256Hex(JSON.stringify([claims, signer.publicKey.key_id])).slice(0, 32)}"`;
  const headers = { etag, "cache-control": "private, no-cache" };
  // A proxy that compresses the reply marks the tag as weak, so the match is not exact.
  if (ifNoneMatch?.includes(etag)) return new Response(null, { status: 304, headers });

  const payload = JSON.stringify({ ...claims, bundle: await readDocument(db, orgId, claims.version) });
  const policy: SignedPolicy = {
    payload,
    ...(await signer.sign(policyMessage(payload))),
    etag,
    signing_key: signer.publicKey,
    endorsements: await keyring.endorsements(),
  };
  return Response.json(policy, { headers });
}
