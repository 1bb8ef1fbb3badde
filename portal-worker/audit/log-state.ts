import { sql } from "drizzle-orm";
import type { Database } from "../../shared/database/database.ts";
import { decodeStored, storedText } from "../../shared/database/stored-text.ts";
import { type Checkpoint, parseCheckpoint } from "../../shared/protocol/audit.ts";
import { type ChainLink, EMPTY_CHAIN } from "../../shared/protocol/audit-chain.ts";
import type { ScreenedBatch } from "./screen.ts";
import { auditEvents, auditHeads } from "./table.ts";

/** What the database says about one batch and its log. */
export interface LogState {
  /** Where the last commit left the chain. */
  head: ChainLink;
  checkpoint: Checkpoint | null;
  /** The last entry that is really there. */
  tail: ChainLink;
  /** The hash of the entry that the node's checkpoint names. */
  hashAtPresented: string | null;
  /** For each of the batch's ids that the log holds: whether the text is the same. Empty if not looked up. */
  known: Map<string, boolean>;
}

interface EndsRow {
  head_seq: number | null;
  head_hash: ArrayBuffer;
  checkpoint: ArrayBuffer | null;
  tail_seq: number | null;
  tail_hash: ArrayBuffer;
  hash_at_presented: ArrayBuffer | null;
}

/** The ends and the known ids come from one snapshot; an insert that it has missed breaks a unique index. */
export async function readLogStates(
  db: Database,
  batches: ScreenedBatch[],
  lookUpIds: boolean,
): Promise<LogState[]> {
  const logs = JSON.stringify(batches.map((batch) => [batch.outpostId, batch.checkpoint?.seq ?? 0]));
  const events = (lookUpIds ? batches : []).flatMap(({ outpostId, events }, batch) =>
    events.map((event) => ({ outpostId, event, batch })),
  );
  const ids = JSON.stringify(events.map(({ outpostId, event }) => [outpostId, event.event_id]));
  const [ends, found] = await db.batch([
    db.all<EndsRow>(sql`select head.seq as head_seq, ${storedText(sql`head.hash`)} as head_hash,
        ${storedText(sql`head.checkpoint`)} as checkpoint,
        tail.seq as tail_seq, ${storedText(sql`tail.hash`)} as tail_hash,
        ${storedText(sql`presented.hash`)} as hash_at_presented
      from json_each(${logs}) as log
      left join ${auditHeads} as head on head.outpost_id = log.value ->> 0
      left join ${auditEvents} as tail on tail.outpost_id = log.value ->> 0
        and tail.seq = (select max(seq) from ${auditEvents} where outpost_id = log.value ->> 0)
      left join ${auditEvents} as presented on presented.outpost_id = log.value ->> 0
        and presented.seq = log.value ->> 1
      order by log.key`),
    db.all<{ position: number }>(sql`select sent.key as position from json_each(${ids}) as sent
      cross join ${auditEvents} on outpost_id = sent.value ->> 0 and event_id = sent.value ->> 1`),
  ]);

  const states = ends.map(
    (row): LogState => ({
      head: row.head_seq === null ? EMPTY_CHAIN : { seq: row.head_seq, hash: decodeStored(row.head_hash) },
      checkpoint: parseCheckpoint(row.checkpoint && decodeStored(row.checkpoint)),
      tail: row.tail_seq === null ? EMPTY_CHAIN : { seq: row.tail_seq, hash: decodeStored(row.tail_hash) },
      hashAtPresented: row.hash_at_presented && decodeStored(row.hash_at_presented),
      known: new Map(),
    }),
  );
  const repeats = found.flatMap(({ position }) => events[position] ?? []);
  if (repeats.length === 0) return states;

  // Compared in the database: the stored texts could be far larger than one response allows.
  const texts = JSON.stringify(
    repeats.map(({ outpostId, event }) => [outpostId, event.event_id, event.event]),
  );
  const compared = await db.all<{ position: number; same: number }>(
    sql`select sent.key as position, event = sent.value ->> 2 as same from json_each(${texts}) as sent
      cross join ${auditEvents} on outpost_id = sent.value ->> 0 and event_id = sent.value ->> 1`,
  );
  for (const { position, same } of compared) {
    const repeat = repeats[position];
    if (repeat) states[repeat.batch]?.known.set(repeat.event.event_id, same === 1);
  }
  return states;
}
