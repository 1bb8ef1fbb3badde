import { type PublicKey, verifySigned } from "../../shared/crypto/signing.ts";
import { receivedBundle } from "../../shared/protocol/bundle.ts";
import {
  policyMessage,
  policyPayload,
  type SignedPolicy,
  withEndorsedKeys,
} from "../../shared/protocol/policy.ts";
import { parseJson, validate } from "../../shared/protocol/validate.ts";
import type { ActivePolicy } from "./source.ts";

export interface VerifiedPolicy {
  signed: SignedPolicy;
  policy: ActivePolicy;
  caBundle: string | null;
  /** The roots, and the keys that they have endorsed. */
  keys: PublicKey[];
}

/** The one way in, for the portal's reply and the cache alike. An error completes "the bundle …". */
export async function verifyPolicy(
  signed: SignedPolicy,
  roots: PublicKey[],
  orgId: string,
): Promise<VerifiedPolicy> {
  const keys = await withEndorsedKeys(roots, signed.endorsements);
  const verdict = await verifySigned(policyMessage(signed.payload), signed, keys);
  if (verdict === "bad_signature") throw new Error("does not match its signature");
  if (verdict === "unknown_key") {
    throw new Error(
      `is signed with key ${signed.key_id}, which no trusted key has endorsed; if that key is the portal's, put it in OUTPOST_SIGNING_KEYS`,
    );
  }
  const json = parseJson(signed.payload);
  const payload = validate(policyPayload, json, "payload");
  if (!payload.ok) throw new Error(`cannot be read: ${payload.complaint}`);
  const { org_id, version, published_at, ca_bundle } = payload.value;
  if (org_id !== orgId) throw new Error(`belongs to another organisation, ${org_id}`);
  const bundle = validate(receivedBundle, payload.value.bundle, "bundle");
  if (!bundle.ok) throw new Error(`is not valid for this release: ${bundle.complaint}`);
  // From the parsed text and not from zod's copy, which drops a `__proto__` key in `data`.
  const { bundle: document } = json as typeof payload.value;
  return {
    signed,
    policy: { version, publishedAt: published_at, document, bundle: bundle.value },
    caBundle: ca_bundle,
    keys,
  };
}
