import type { Client } from "../../shared/http/client.ts";
import type { AuditEntry } from "../../shared/protocol/audit.ts";
import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import { getLogSummary, listAuditEntries, listSigningKeys } from "../../shared/protocol/routes/audit-log.ts";
import { type AuditLog, EXPORT_FORMAT, EXPORT_VERSION } from "./export-format.ts";

/** The log as it stood at the first request. Entries stored later are left out, so writes raise no false alarm. */
export async function openOnlineLog(call: Client, outpostId: string): Promise<AuditLog> {
  const params = { outpost_id: outpostId };
  const summary = await call(getLogSummary, { params });
  const keys = (await call(listSigningKeys)).items.map(({ key_id, public_key }) => ({ key_id, public_key }));

  async function* entries(): AsyncGenerator<AuditEntry> {
    for (let afterSeq: number | null = 0; afterSeq !== null; ) {
      const query: { after_seq: number; limit: number } = { after_seq: afterSeq, limit: MAX_PAGE_ITEMS };
      const page = await call(listAuditEntries, { params, query });
      for (const entry of page.items) {
        if (entry.seq > summary.last_seq) return;
        yield entry;
      }
      afterSeq = page.next_after_seq !== null && page.next_after_seq > afterSeq ? page.next_after_seq : null;
    }
  }
  return {
    header: { format: EXPORT_FORMAT, version: EXPORT_VERSION, ...summary, signing_keys: keys },
    entries: entries(),
  };
}
