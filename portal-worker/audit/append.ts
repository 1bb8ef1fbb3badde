import { and, eq, lte, sql } from "drizzle-orm";
import { isoTime, sleep } from "../../shared/clock.ts";
import {
  commit,
  type Database,
  givenField,
  type Statement,
  withGiven,
} from "../../shared/database/database.ts";
import { databaseFault } from "../../shared/database/database-error.ts";
import { plural } from "../../shared/printable.ts";
import type { AuditEntry, AuditReceipt, Checkpoint } from "../../shared/protocol/audit.ts";
import { signCheckpoint } from "../../shared/protocol/audit-chain.ts";
import { nodes } from "../heartbeats/table.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";
import { ChainExtension } from "./chain.ts";
import { presentedConflict, recordConflict, storedConflict } from "./conflicts.ts";
import { type LogState, readLogStates } from "./log-state.ts";
import type { ScreenedBatch } from "./screen.ts";
import { auditEvents, auditHeads } from "./table.ts";

const MAX_ATTEMPTS = 10;
const RETRY_STEP_MS = 15;
/** The text is copied many times on its way, and a long one takes fresh memory from the system each time. */
const ENTRIES_PER_STATEMENT = 125;
const ENTRY_FIELDS = sql.raw(Array.from({ length: 8 }, (_, index) => givenField(index)).join(", "));

interface Arrival {
  batch: ScreenedBatch;
  state: LogState;
  receipt: AuditReceipt;
}

/**
 * Reads each log's end, extends it in memory and commits. A writer that has lost a race breaks a unique index and
 * starts again, so no transaction stays open across round trips. An event that was sent before does the same: few
 * are, so ids are looked up only from the second attempt.
 */
export async function appendBatches(services: Services, batches: ScreenedBatch[]): Promise<AuditReceipt[]> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await appendOnce(services, batches, attempt > 1);
    } catch (error) {
      if (databaseFault(error) !== "constraint" || attempt === MAX_ATTEMPTS) throw error;
      if (attempt > 1) await sleep(services.clock, Math.random() * RETRY_STEP_MS * attempt);
    }
  }
}

async function appendOnce(
  services: Services,
  batches: ScreenedBatch[],
  lookUpIds: boolean,
): Promise<AuditReceipt[]> {
  const states = await readLogStates(services.db, batches, lookUpIds);
  const byOutpost = new Map<string, Arrival[]>();
  const receipts = batches.map((batch, index) => {
    const receipt: AuditReceipt = { stored: [], rejected: [], checkpoint: null };
    const arrival = { batch, state: states[index] as LogState, receipt };
    byOutpost.set(batch.outpostId, [...(byOutpost.get(batch.outpostId) ?? []), arrival]);
    return receipt;
  });
  const statements: Statement[] = [];
  for (const [outpostId, arrivals] of byOutpost)
    statements.push(...(await extendLog(services, outpostId, arrivals)));
  await commit(services.db, statements);
  return receipts;
}

/** Fills in the receipts, which hold only if the statements commit. */
async function extendLog(services: Services, outpostId: string, arrivals: Arrival[]): Promise<Statement[]> {
  const { db, clock, keyring } = services;
  const log = (arrivals[0] as Arrival).state;
  const now = isoTime(clock.wallMs());
  const chain = new ChainExtension(outpostId, log);
  const damage = await storedConflict(services, outpostId, log);
  const statements = damage ? recordConflict(services, outpostId, damage) : [];

  for (const { batch, state, receipt } of arrivals) {
    Object.assign(receipt, chain.add(batch, state.known, now));
    statements.push(...nodeNews(services, batch));
    receipt.recorded_purges = batch.purges?.map((purge) => purge.purge_id);
    const presented = batch.checkpoint?.outpost_id === outpostId ? batch.checkpoint : undefined;
    const reason = presented && (await presentedConflict(services, presented, state));
    if (!presented || !reason) continue;
    receipt.conflict = reason;
    statements.push(
      ...recordConflict(services, outpostId, { checkpoint: presented, reason, node_id: batch.node_id }),
    );
  }

  const signer = await keyring.signer();
  // A node that took a checkpoint which the log does not hold would raise the conflict again after each clearing.
  let checkpoint = damage ? null : log.checkpoint;
  if (chain.entries.length > 0 || (signer && !damage && checkpoint?.key_id !== signer.publicKey.key_id)) {
    checkpoint = signer ? await signCheckpoint(signer, outpostId, chain.end, now) : null;
    for (let first = 0; first < chain.entries.length; first += ENTRIES_PER_STATEMENT)
      statements.push(
        insertEntries(db, outpostId, chain.entries.slice(first, first + ENTRIES_PER_STATEMENT)),
      );
    statements.push(moveHead(db, outpostId, chain, checkpoint));
    if (signer) statements.push(keyring.remember(signer));
  }
  for (const { receipt } of arrivals) receipt.checkpoint = checkpoint;
  return statements;
}

function insertEntries(db: Database, outpostId: string, entries: AuditEntry[]): Statement {
  const rows = entries.map((e) => [
    e.seq,
    e.event_id,
    e.node_id,
    e.source,
    e.queued_at,
    e.received_at,
    e.hash,
    e.event,
  ]);
  return db.run(sql`${withGiven(rows)} insert into ${auditEvents}
      (outpost_id, seq, event_id, node_id, source, queued_at, received_at, hash, event)
    select ${outpostId}, ${ENTRY_FIELDS} from given`);
}

function moveHead(
  db: Database,
  outpostId: string,
  { end }: ChainExtension,
  signed: Checkpoint | null,
): Statement {
  const head = { seq: end.seq, hash: end.hash, checkpoint: signed && JSON.stringify(signed) };
  return db
    .insert(auditHeads)
    .values({ outpostId, ...head })
    .onConflictDoUpdate({ target: auditHeads.outpostId, set: head, setWhere: lte(auditHeads.seq, end.seq) });
}

/** What a batch says about its node besides the events: the backlog, and any purges. */
function nodeNews(
  services: Services,
  { outpostId, node_id: nodeId, remaining, purges }: ScreenedBatch,
): Statement[] {
  const statements = (purges ?? []).map(({ purge_id, target, count, purged_at }) =>
    recordChange(services, {
      outpostId,
      nodeId,
      type: "audit.purged",
      text: `${plural(count, "audit event")} purged from the ${target} of ${nodeId}`,
      detail: { target, count, purged_at },
      onceKey: `purge:${purge_id}`,
    }),
  );
  if (remaining === undefined) return statements;
  const theNode = and(eq(nodes.outpostId, outpostId), eq(nodes.nodeId, nodeId));
  return [...statements, services.db.update(nodes).set({ backlog: remaining }).where(theNode)];
}
