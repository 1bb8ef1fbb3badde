import { sha256Hex } from "../crypto/hash.ts";
import { type PublicKey, type Signer, type Verdict, verifySigned } from "../crypto/signing.ts";
import type { AuditEntry, Checkpoint } from "./audit.ts";

export interface ChainLink {
  seq: number;
  hash: string;
}

export const EMPTY_CHAIN: ChainLink = { seq: 0, hash: "0".repeat(64) };

/** One field to a line. Only the last may hold a line break, so no two entries share a text. */
export function entryHash(outpostId: string, previousHash: string, entry: Omit<AuditEntry, "hash">): string {
  const { seq, event_id, node_id, source, queued_at, received_at, event } = entry;
  return sha256Hex(
    [
      "outpost-audit-v1",
      previousHash,
      outpostId,
      seq,
      event_id,
      node_id,
      source,
      queued_at,
      received_at,
      event,
    ].join("\n"),
  );
}

function checkpointMessage({
  outpost_id,
  seq,
  hash,
  signed_at,
}: Omit<Checkpoint, "key_id" | "signature">): string {
  return ["outpost-checkpoint-v1", outpost_id, seq, hash, signed_at].join("\n");
}

export async function signCheckpoint(
  signer: Signer,
  outpostId: string,
  { seq, hash }: ChainLink,
  signedAt: string,
): Promise<Checkpoint> {
  const claim = { outpost_id: outpostId, seq, hash, signed_at: signedAt };
  return { ...claim, ...(await signer.sign(checkpointMessage(claim))) };
}

export function verifyCheckpoint(checkpoint: Checkpoint, keys: PublicKey[]): Promise<Verdict> {
  return verifySigned(checkpointMessage(checkpoint), checkpoint, keys);
}
