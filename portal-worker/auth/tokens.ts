import { randomHex, sha256Hex } from "../../shared/crypto/hash.ts";
import type { NewCredential } from "./table.ts";

/** A credential as a caller presented it, with the secret already hashed. */
export type Proof = Pick<NewCredential, "kind" | "id" | "digest">;

/** The row is found by the token's public part, so that the secret part is compared only in constant time. */
const TOKEN = /^opt_([0-9a-f]{24})_[0-9a-f]{64}$/;

export function tokenProof(token: string): Proof | undefined {
  const id = TOKEN.exec(token)?.[1];
  return id === undefined ? undefined : { kind: "token", id, digest: sha256Hex(token) };
}

/** A fast hash is enough: 256 random bits cannot be guessed. */
export function newToken(outpostId: string, nowMs: number): { token: string; credential: NewCredential } {
  const token = `opt_${randomHex(12)}_${randomHex(32)}`;
  return { token, credential: { ...(tokenProof(token) as Proof), outpostId, createdAt: nowMs } };
}
