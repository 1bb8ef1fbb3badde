import { createClient } from "@libsql/client/http";
import { sql } from "drizzle-orm";
import { auditEvents } from "../../../portal-worker/audit/table.ts";
import { type Database, givenField } from "../../../shared/database/database.ts";
import { leanFetch } from "../../../shared/node/lean-fetch.ts";

const COLUMNS = "outpost_id seq event_id node_id source queued_at received_at hash event".split(" ");

/** The rows of the log, as one JSON array for each batch. */
export async function readBatches(db: Database, batchRows: number): Promise<string[]> {
  const batches: string[] = [];
  for (;;) {
    const first = batches.length * batchRows + 1;
    const { rows } = await db.get<{ rows: string }>(
      sql`select json_group_array(json_array(${sql.raw(COLUMNS.join())})) as rows
        from ${auditEvents} where rowid between ${first} and ${first + batchRows - 1}`,
    );
    if (rows === "[]") return batches;
    batches.push(rows);
  }
}

/** One statement for each batch, over rows that are already hashed and encoded. */
export async function bulkInsert(url: string, batches: string[]): Promise<void> {
  const { signal } = new AbortController();
  const client = createClient({ url, fetch: (request: Request) => leanFetch(request, { signal }) });
  const insert = `with given as materialized (select value from json_each(?))
    insert into audit_events (${COLUMNS.join()}) select ${COLUMNS.map((_, index) => givenField(index)).join()} from given`;
  try {
    for (const rows of batches) await client.execute(insert, [rows]);
  } finally {
    client.close();
  }
}
