import { z } from "zod";
import { type PublicKey, parsePublicKey, verifySigned } from "../crypto/signing.ts";
import { publicKey } from "./audit.ts";
import { label, listOf } from "./fields.ts";

const MAX_ENDORSEMENTS = 1000;

/** A bundle as it was written. `bundle.ts` gives it meaning. */
export const bundleDocument = z.looseObject({
  routes: z.array(z.unknown()),
  dlp_rules: z.array(z.unknown()),
  data: z.record(z.string(), z.unknown()),
});
export type BundleDocument = z.output<typeof bundleDocument>;

export const publishedBundle = bundleDocument.extend({
  version: z.string(),
  published_at: z.string().nullable().meta({ description: "Null for the empty bundle and for a local file" }),
});
export type PublishedBundle = z.output<typeof publishedBundle>;

const signed = z.object({ key_id: label(64), signature: label(128) });

/** A key, signed by the one before it. */
const endorsement = signed.extend({ public_key: label(64) });
export type Endorsement = z.output<typeof endorsement>;

export const signedPolicy = signed.extend({
  /** JSON text, so that the signed bytes survive every hop. */
  payload: z.string(),
  etag: z.string().regex(/^"[\w-]{1,128}"$/),
  /** Believed only at first contact, or when endorsed. */
  signing_key: publicKey,
  endorsements: listOf(endorsement, MAX_ENDORSEMENTS),
});
export type SignedPolicy = z.output<typeof signedPolicy>;

export const policyPayload = z.object({
  org_id: z.string(),
  version: label(256),
  published_at: z.iso.datetime({ precision: 3 }).nullable(),
  bundle: bundleDocument,
  /** The portal's CAs travel here, so that a node trusts a new one before any peer shows a certificate from it. */
  ca_bundle: z.string().nullable().default(null),
});

export const policyMessage = (payload: string): string => `outpost-policy-v1\n${payload}`;
export const endorsementMessage = (key: string): string => `outpost-key-v1\n${key}`;

/** The given keys, and every key that a chain of endorsements leads to from them. */
export async function withEndorsedKeys(
  roots: PublicKey[],
  endorsements: Endorsement[],
): Promise<PublicKey[]> {
  const keys = [...roots];
  // The loop also visits the keys that it adds.
  for (const key of keys) {
    for (const candidate of endorsements.filter(({ key_id }) => key_id === key.key_id)) {
      const next = parsePublicKey(candidate.public_key);
      if (!next || keys.some(({ key_id }) => key_id === next.key_id)) continue;
      if ((await verifySigned(endorsementMessage(next.public_key), candidate, [key])) === "valid")
        keys.push(next);
    }
  }
  return keys;
}
