import { fromBase64, toBase64 } from "./base64.ts";
import { sha256Hex } from "./hash.ts";

const ED25519 = { name: "Ed25519" };
const KEY_BYTES = 32;
/** The fixed DER headers of RFC 8410, before the 32 bytes of the key. */
const PKCS8_HEADER = [0x30, 0x2e, 2, 1, 0, 0x30, 5, 6, 3, 0x2b, 0x65, 0x70, 4, 0x22, 4, 0x20];
const SPKI_HEADER = [0x30, 0x2a, 0x30, 5, 6, 3, 0x2b, 0x65, 0x70, 3, 0x21, 0];

const encoder = new TextEncoder();

export interface PublicKey {
  key_id: string;
  /** The 32 bytes of the Ed25519 key, in base64. */
  public_key: string;
}

export interface Signed {
  key_id: string;
  signature: string;
}

export interface Signer {
  publicKey: PublicKey;
  sign(message: string): Promise<Signed>;
}

export function generateSigningKey(): string {
  return toBase64(Uint8Array.from([...PKCS8_HEADER, ...crypto.getRandomValues(new Uint8Array(KEY_BYTES))]));
}

function keyAfterHeader(bytes: Uint8Array | undefined, header: number[]): Uint8Array | undefined {
  const matches =
    bytes?.length === header.length + KEY_BYTES && header.every((byte, at) => bytes[at] === byte);
  return matches ? bytes.slice(header.length) : undefined;
}

export function isSigningKey(text: string): boolean {
  return keyAfterHeader(fromBase64(text), PKCS8_HEADER) !== undefined;
}

/** Takes the bare key or its SPKI form. The id is always derived, so that no list can file a key under another's. */
export function parsePublicKey(text: string): PublicKey | undefined {
  const bytes = fromBase64(text);
  const key = bytes?.length === KEY_BYTES ? bytes : keyAfterHeader(bytes, SPKI_HEADER);
  return key && { key_id: sha256Hex(key).slice(0, 16), public_key: toBase64(key) };
}

export async function loadSigner(privateKeyText: string): Promise<Signer> {
  const der = fromBase64(privateKeyText) ?? new Uint8Array();
  const key = await crypto.subtle.importKey("pkcs8", der, ED25519, true, ["sign"]);
  const { x } = (await crypto.subtle.exportKey("jwk", key)) as { x: string };
  const publicKey = parsePublicKey(x) as PublicKey;
  return {
    publicKey,
    async sign(message) {
      const signature = await crypto.subtle.sign(ED25519, key, encoder.encode(message));
      return { key_id: publicKey.key_id, signature: toBase64(signature) };
    },
  };
}

export type Verdict = "valid" | "unknown_key" | "bad_signature";

export async function verifySigned(message: string, signed: Signed, keys: PublicKey[]): Promise<Verdict> {
  const publicKey = keys.find((candidate) => candidate.key_id === signed.key_id);
  if (!publicKey) return "unknown_key";
  const keyBytes = fromBase64(publicKey.public_key);
  const signature = fromBase64(signed.signature);
  if (keyBytes?.length !== KEY_BYTES || signature?.length !== 2 * KEY_BYTES) return "bad_signature";
  const key = await crypto.subtle.importKey("raw", keyBytes, ED25519, false, ["verify"]);
  return (await crypto.subtle.verify(ED25519, key, signature, encoder.encode(message)))
    ? "valid"
    : "bad_signature";
}
