import { type PublicKey, parsePublicKey } from "../../shared/crypto/signing.ts";
import type { AuditEntry, Checkpoint } from "../../shared/protocol/audit.ts";
import {
  type ChainLink,
  EMPTY_CHAIN,
  entryHash,
  verifyCheckpoint,
} from "../../shared/protocol/audit-chain.ts";
import { isOneLine } from "../../shared/protocol/fields.ts";
import { type AuditLog, UnreadableLogError } from "./export-format.ts";

/** What the verifier brings along, and so does not have to take from the log. */
export interface Trusted {
  keys: PublicKey[] | undefined;
  checkpoints: Checkpoint[];
}

interface Finding {
  first_bad_seq: number | null;
  reason: string;
}

export interface Verification {
  verified: boolean;
  /** How many were read and found to follow from one another. */
  entries: number;
  checkpoint: Checkpoint | null;
  first_bad_seq: number | null;
  reason: string | null;
}

export async function verifyLog(
  open: () => Promise<AuditLog>,
  trusted: Trusted,
  onProgress: (done: number, total: number) => void,
): Promise<Verification> {
  let walk: ChainWalk | undefined;
  let checkpoint: Checkpoint | null = null;
  let finding: Finding | undefined;
  try {
    const { header, entries } = await open();
    checkpoint = header.checkpoint;
    const { anchors, complaint } = await checkAnchors(header, trusted);
    walk = new ChainWalk(header.outpost_id, anchors);
    for await (const entry of entries) {
      finding = walk.step(entry);
      if (finding) break;
      onProgress(entry.seq, header.last_seq);
    }
    finding ??= walk.cutTail() ?? complaint ?? walk.unsignedTail() ?? openConflict(header);
  } catch (error) {
    if (!(error instanceof UnreadableLogError)) throw error;
    finding = { first_bad_seq: walk ? walk.end.seq + 1 : null, reason: error.message };
  }
  const entries = walk?.end.seq ?? 0;
  return { verified: !finding, entries, checkpoint, first_bad_seq: null, reason: null, ...finding };
}

/** The checkpoints that the log must pass through. One that fails its signature is a finding and anchors nothing. */
async function checkAnchors(
  header: AuditLog["header"],
  trusted: Trusted,
): Promise<{ anchors: Checkpoint[]; complaint?: Finding }> {
  const keys = trusted.keys ?? header.signing_keys.flatMap((key) => parsePublicKey(key.public_key) ?? []);
  const candidates = [
    { what: "The log's checkpoint", checkpoint: header.checkpoint },
    ...trusted.checkpoints.map((checkpoint) => ({ what: "The saved checkpoint", checkpoint })),
    ...header.conflicts.map(({ checkpoint }) => ({
      what: "A checkpoint on record as a conflict",
      checkpoint,
    })),
  ];
  const anchors: Checkpoint[] = [];
  let complaint: Finding | undefined;
  for (const { what, checkpoint } of candidates) {
    if (!checkpoint) continue;
    const fault =
      checkpoint.outpost_id === header.outpost_id
        ? {
            valid: undefined,
            unknown_key: `is signed with key ${checkpoint.key_id}, which is not among the trusted keys`,
            bad_signature: "does not match its signature",
          }[await verifyCheckpoint(checkpoint, keys)]
        : `belongs to another outpost, ${checkpoint.outpost_id}`;
    if (fault) complaint ??= { first_bad_seq: null, reason: `${what} ${fault}.` };
    else anchors.push(checkpoint);
  }
  return { anchors, complaint };
}

function openConflict({ conflicts: [conflict] }: AuditLog["header"]): Finding | undefined {
  return (
    conflict && { first_bad_seq: null, reason: `The portal has a conflict on record: ${conflict.reason}` }
  );
}

class ChainWalk {
  end: ChainLink = EMPTY_CHAIN;
  readonly #outpostId: string;
  readonly #anchors: Checkpoint[];
  /** The last entry that a checkpoint has vouched for. */
  #signedSeq = 0;

  constructor(outpostId: string, anchors: Checkpoint[]) {
    this.#outpostId = outpostId;
    this.#anchors = anchors;
  }

  step(entry: AuditEntry): Finding | undefined {
    const seq = this.end.seq + 1;
    if (entry.seq !== seq) {
      return {
        first_bad_seq: seq,
        reason: `Entry ${seq} is missing or out of order: entry ${entry.seq} stands in its place.`,
      };
    }
    if (!isHashedUniquely(entry) || entryHash(this.#outpostId, this.end.hash, entry) !== entry.hash) {
      return { first_bad_seq: seq, reason: `Entry ${seq} does not match its hash.` };
    }
    const here = this.#anchors.filter((anchor) => anchor.seq === seq);
    const contradicted = here.find((anchor) => anchor.hash !== entry.hash);
    if (contradicted) {
      const from = this.#signedSeq + 1;
      const reason = `The log was rewritten somewhere from entry ${from} to entry ${seq}: it does not lead to the checkpoint signed at ${contradicted.signed_at}.`;
      return { first_bad_seq: from, reason };
    }
    if (here.length > 0) this.#signedSeq = seq;
    this.end = entry;
    return undefined;
  }

  cutTail(): Finding | undefined {
    const { seq } = this.end;
    const promised = Math.max(0, ...this.#anchors.map((anchor) => anchor.seq));
    if (promised <= seq) return undefined;
    return {
      first_bad_seq: seq + 1,
      reason: `The log ends at entry ${seq}, but the portal signed for ${promised}.`,
    };
  }

  unsignedTail(): Finding | undefined {
    const from = this.#signedSeq + 1;
    if (from > this.end.seq) return undefined;
    return { first_bad_seq: from, reason: `No signed checkpoint covers entries ${from} to ${this.end.seq}.` };
  }
}

/** A line break could move text between fields, and a lone surrogate hashes like U+FFFD, without changing the hash. */
function isHashedUniquely({ event_id, node_id, source, queued_at, received_at, event }: AuditEntry): boolean {
  return [event_id, node_id, source, queued_at, received_at].every(isOneLine) && !/\p{Cs}/u.test(event);
}
