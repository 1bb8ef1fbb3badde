import type { AuditEntry, AuditReceipt } from "../../shared/protocol/audit.ts";
import { type ChainLink, entryHash } from "../../shared/protocol/audit-chain.ts";
import type { LogState } from "./log-state.ts";
import type { ScreenedBatch } from "./screen.ts";

const ID_TAKEN = "The log already holds this event_id with different text.";

/** The entries that one commit adds to one outpost's log, from any number of batches. */
export class ChainExtension {
  readonly entries: AuditEntry[] = [];
  readonly #outpostId: string;
  readonly #addedTexts = new Map<string, string>();
  #end: ChainLink;

  constructor(outpostId: string, { head, tail }: LogState) {
    this.#outpostId = outpostId;
    // Going on from the recorded head, and not from whatever is there now, leaves a cut or a rewrite visible.
    this.#end = tail.seq > head.seq ? tail : head;
  }

  get end(): ChainLink {
    return this.#end;
  }

  add(
    batch: ScreenedBatch,
    known: LogState["known"],
    receivedAt: string,
  ): Pick<AuditReceipt, "stored" | "rejected"> {
    const stored: string[] = [];
    const rejected = [...batch.rejected];
    for (const { event_id, source, queued_at, event } of batch.events) {
      const addedText = this.#addedTexts.get(event_id);
      const sameText = addedText === undefined ? known.get(event_id) : addedText === event;
      if (sameText === false) {
        rejected.push({ event_id, reason: ID_TAKEN });
        continue;
      }
      stored.push(event_id);
      if (sameText) continue;
      const seq = this.#end.seq + 1;
      const entry = {
        seq,
        event_id,
        node_id: batch.node_id,
        source,
        queued_at,
        received_at: receivedAt,
        event,
        hash: "",
      };
      entry.hash = entryHash(this.#outpostId, this.#end.hash, entry);
      this.#end = { seq, hash: entry.hash };
      this.entries.push(entry);
      this.#addedTexts.set(event_id, event);
    }
    return { stored, rejected };
  }
}
