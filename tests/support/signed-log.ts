import { EMPTY_CHAIN, signCheckpoint } from "../../shared/protocol/audit-chain.ts";
import { START_TIME } from "./fake-clock.ts";
import { hashOf } from "./stranger-verifier.ts";

export const OUTPOST_ID = "5d1c8a52-1b0e-4c53-9d0a-3f6a1f0e7b11";

/** The header and the entries of an export that holds `events`. */
export async function signedExport(events, signer) {
  const entries = [];
  for (const event of events) {
    const seq = entries.length + 1;
    const times = { queued_at: START_TIME, received_at: START_TIME };
    const entry = { seq, event_id: `e${seq}`, node_id: "n", source: "workload", ...times, event };
    entries.push({ ...entry, hash: hashOf(OUTPOST_ID, (entries.at(-1) ?? EMPTY_CHAIN).hash, entry) });
  }
  const header = {
    format: "outpost-audit-export",
    version: 1,
    outpost_id: OUTPOST_ID,
    last_seq: entries.length,
    checkpoint: await signCheckpoint(signer, OUTPOST_ID, entries.at(-1), START_TIME),
    conflicts: [],
    signing_keys: [signer.publicKey],
  };
  return { header, entries };
}
