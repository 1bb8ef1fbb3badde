// Follows docs/audit-log.md and shares no code with the product, so that the two cannot drift apart unnoticed.
import { createHash, createPublicKey, verify } from "node:crypto";

const sha256 = (data) => createHash("sha256").update(data).digest("hex");

export function hashOf(outpostId, previous, entry) {
  const fields = ["seq", "event_id", "node_id", "source", "queued_at", "received_at", "event"];
  return sha256(["outpost-audit-v1", previous, outpostId, ...fields.map((name) => entry[name])].join("\n"));
}

export function chainHolds(outpostId, entries) {
  return entries.every(
    (entry, index) =>
      entry.seq === index + 1 &&
      entry.hash === hashOf(outpostId, entries[index - 1]?.hash ?? "0".repeat(64), entry),
  );
}

export function isSignedBy({ outpost_id, seq, hash, signed_at, key_id, signature }, keys) {
  const bytes = keys
    .map((key) => Buffer.from(key.public_key, "base64"))
    .find((key) => sha256(key).slice(0, 16) === key_id);
  if (!bytes) return false;
  const key = createPublicKey({
    format: "jwk",
    key: { kty: "OKP", crv: "Ed25519", x: bytes.toString("base64url") },
  });
  const message = ["outpost-checkpoint-v1", outpost_id, seq, hash, signed_at].join("\n");
  return verify(null, Buffer.from(message), key, Buffer.from(signature, "base64"));
}

export function exportHolds(text, keys) {
  const [{ outpost_id, checkpoint }, ...entries] = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  return (
    chainHolds(outpost_id, entries) &&
    isSignedBy(checkpoint, keys) &&
    checkpoint.outpost_id === outpost_id &&
    checkpoint.seq === entries.length &&
    checkpoint.hash === entries.at(-1).hash
  );
}
