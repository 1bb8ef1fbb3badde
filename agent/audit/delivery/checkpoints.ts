import type { Database, Statement } from "../../../shared/database/database.ts";
import { storedText } from "../../../shared/database/stored-text.ts";
import {
  type AuditReceipt,
  type Checkpoint,
  type LogConflict,
  parseCheckpoint,
} from "../../../shared/protocol/audit.ts";
import type { AuditQueue } from "../queue/queue.ts";
import { conflictingCheckpoints, latestCheckpoint } from "../table.ts";

const MAX_CONFLICTS_LISTED = 100;

export async function heldCheckpoint(db: Database): Promise<Checkpoint | null> {
  const [row] = await db
    .select({ checkpoint: storedText(latestCheckpoint.checkpoint) })
    .from(latestCheckpoint);
  return parseCheckpoint(row?.checkpoint);
}

/** The portal's word is not the only test: a log that has shrunk or forked shows in the two checkpoints alone. */
export function contradiction(
  held: Checkpoint | null,
  { checkpoint, conflict }: AuditReceipt,
): string | undefined {
  if (!held || conflict) return held ? conflict : undefined;
  if (checkpoint?.outpost_id !== held.outpost_id) return undefined;
  if (checkpoint.seq < held.seq)
    return `The log ends at entry ${checkpoint.seq}, but had reached entry ${held.seq}.`;
  return checkpoint.seq === held.seq && checkpoint.hash !== held.hash
    ? `Entry ${held.seq} has changed.`
    : undefined;
}

/** A contradicted checkpoint becomes evidence, and the node goes on from the log as it now is. */
export function keepCheckpoint(
  db: Database,
  held: Checkpoint | null,
  receipt: AuditReceipt,
  now: string,
): Statement[] {
  const reason = contradiction(held, receipt);
  const statements: Statement[] = [];
  if (reason) {
    const evidence = { checkpoint: JSON.stringify(held), reason, detectedAt: now };
    statements.push(
      db.insert(conflictingCheckpoints).values(evidence).onConflictDoNothing(),
      db.delete(latestCheckpoint),
    );
  }
  if (receipt.checkpoint && (reason || receipt.checkpoint.signature !== held?.signature)) {
    const checkpoint = JSON.stringify(receipt.checkpoint);
    statements.push(
      db
        .insert(latestCheckpoint)
        .values({ id: 1, checkpoint })
        .onConflictDoUpdate({ target: latestCheckpoint.id, set: { checkpoint } }),
    );
  }
  return statements;
}

export function heldCheckpoints(
  queue: AuditQueue,
  nodeId: string,
): Promise<{ checkpoint: Checkpoint | null; conflicts: LogConflict[] }> {
  return queue.file.use(async (db) => {
    const rows = await db
      .select()
      .from(conflictingCheckpoints)
      .orderBy(conflictingCheckpoints.detectedAt)
      .limit(MAX_CONFLICTS_LISTED);
    const conflicts = rows.map(({ checkpoint, reason, detectedAt }) => ({
      checkpoint: parseCheckpoint(checkpoint),
      reason,
      node_id: nodeId,
      detected_at: detectedAt,
    }));
    return { checkpoint: await heldCheckpoint(db), conflicts };
  });
}

export function discardConflicts(queue: AuditQueue): Promise<number> {
  return queue.file.use(async (db) => {
    const count = await db.$count(conflictingCheckpoints);
    await queue.write(db, [db.delete(conflictingCheckpoints)]);
    return count;
  });
}
