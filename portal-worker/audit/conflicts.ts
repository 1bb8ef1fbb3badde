import { and, eq, isNull } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import { sha256Hex } from "../../shared/crypto/hash.ts";
import type { Verdict } from "../../shared/crypto/signing.ts";
import { commit, type Database, type Statement } from "../../shared/database/database.ts";
import { plural } from "../../shared/printable.ts";
import { type Checkpoint, type LogConflict, parseCheckpoint } from "../../shared/protocol/audit.ts";
import { EMPTY_CHAIN, verifyCheckpoint } from "../../shared/protocol/audit-chain.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";
import type { LogState } from "./log-state.ts";
import { auditConflicts } from "./table.ts";

const MAX_CONFLICTS_LISTED = 100;

export type Conflict = Omit<LogConflict, "detected_at">;

async function verdictOn({ keyring }: Services, checkpoint: Checkpoint): Promise<Verdict> {
  const current = (await keyring.signer())?.publicKey;
  return verifyCheckpoint(
    checkpoint,
    current?.key_id === checkpoint.key_id ? [current] : await keyring.publicKeys(),
  );
}

/** Whether the database was changed behind the portal's back since the last commit to this log. */
export async function storedConflict(
  services: Services,
  outpostId: string,
  { head, tail, checkpoint }: LogState,
): Promise<Conflict | undefined> {
  const conflict = (reason: string): Conflict => ({ checkpoint, reason, node_id: null });
  if (tail.seq !== head.seq)
    return conflict(`The log ends at entry ${tail.seq}, but was left at entry ${head.seq}.`);
  if (tail.hash !== head.hash)
    return conflict(`Entry ${tail.seq} no longer has the hash that it was stored with.`);
  if (head.seq === 0 || !(await services.keyring.signer())) return undefined;
  const covers =
    checkpoint?.outpost_id === outpostId && checkpoint.seq === head.seq && checkpoint.hash === head.hash;
  if (covers && (await verdictOn(services, checkpoint)) === "valid") return undefined;
  return conflict(`The log up to entry ${head.seq} has no valid signed checkpoint.`);
}

/** Why the log contradicts the checkpoint that a node kept, if it does. A restored backup shows only here. */
export async function presentedConflict(
  services: Services,
  presented: Checkpoint,
  { tail, hashAtPresented }: LogState,
): Promise<string | undefined> {
  const { seq, hash, signed_at, key_id } = presented;
  if (hash === (seq === 0 ? EMPTY_CHAIN.hash : hashAtPresented)) return undefined;
  const finding =
    hashAtPresented === null
      ? `Entry ${seq} is missing from the log, which ends at entry ${tail.seq}`
      : `Entry ${seq} has changed`;
  return (await verdictOn(services, presented)) === "valid"
    ? `${finding}; the portal signed for it at ${signed_at}.`
    : `${finding}; the node's checkpoint for it does not verify with any key of this portal (key id ${key_id}).`;
}

export function recordConflict(services: Services, outpostId: string, conflict: Conflict): Statement[] {
  const { db, clock } = services;
  const { reason, node_id: nodeId } = conflict;
  const checkpoint = conflict.checkpoint && JSON.stringify(conflict.checkpoint);
  const evidenceKey = sha256Hex(checkpoint ?? reason);
  return [
    db
      .insert(auditConflicts)
      .values({ outpostId, evidenceKey, nodeId, checkpoint, reason, detectedAt: clock.wallMs() })
      .onConflictDoNothing(),
    recordChange(services, {
      outpostId,
      nodeId,
      type: "audit.mismatch",
      text: `Audit log mismatch. ${reason}`,
      detail: { checkpoint: conflict.checkpoint },
      onceKey: `conflict:${evidenceKey}`,
    }),
  ];
}

const isOpen = (outpostId: string) =>
  and(eq(auditConflicts.outpostId, outpostId), isNull(auditConflicts.clearedAt));

export async function openConflicts(db: Database, outpostId: string): Promise<LogConflict[]> {
  const rows = await db
    .select()
    .from(auditConflicts)
    .where(isOpen(outpostId))
    .orderBy(auditConflicts.detectedAt)
    .limit(MAX_CONFLICTS_LISTED);
  return rows.map((row) => ({
    checkpoint: parseCheckpoint(row.checkpoint),
    reason: row.reason,
    node_id: row.nodeId,
    detected_at: isoTime(row.detectedAt),
  }));
}

export async function clearConflicts(services: Services, outpostId: string): Promise<number> {
  const { db, clock } = services;
  const count = await db.$count(auditConflicts, isOpen(outpostId));
  if (count === 0) return 0;
  await commit(db, [
    db.update(auditConflicts).set({ clearedAt: clock.wallMs() }).where(isOpen(outpostId)),
    recordChange(services, {
      outpostId,
      type: "audit.mismatch_cleared",
      text: `An admin cleared ${plural(count, "audit log conflict")}`,
    }),
  ]);
  return count;
}
