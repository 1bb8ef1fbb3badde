import { z } from "zod";
import { type AuditEntry, logSummary, publicKey } from "../../shared/protocol/audit.ts";
import { toJson } from "../output.ts";

export const EXPORT_FORMAT = "outpost-audit-export";
export const EXPORT_VERSION = 1;

/** The first line. It comes before the entries, so that a file which was cut short still says where it should end. */
export const exportHeader = logSummary.extend({
  format: z.literal(EXPORT_FORMAT),
  version: z.literal(EXPORT_VERSION),
  signing_keys: z.array(publicKey),
});

export interface AuditLog {
  header: z.output<typeof exportHeader>;
  entries: AsyncIterable<AuditEntry>;
}

/** Part of a log cannot even be read, which is a failure to verify and not a fault of the command. */
export class UnreadableLogError extends Error {}

export async function* exportLines(
  log: AuditLog,
  onProgress: (done: number, total: number) => void,
): AsyncGenerator<string> {
  yield `${toJson(log.header)}\n`;
  for await (const entry of log.entries) {
    yield `${toJson(entry)}\n`;
    onProgress(entry.seq, log.header.last_seq);
  }
}
