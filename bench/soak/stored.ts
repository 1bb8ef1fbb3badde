import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient } from "@libsql/client";
import { MAX_PAGE_ITEMS } from "../../shared/protocol/limits.ts";
import { until } from "../harness/lab.ts";
import type { Fleet } from "./fleet.ts";
import type { Load } from "./load.ts";

/** Waits for the queues to empty, then compares the portal's log with what the nodes accepted. */
export async function logFaults({ stack }: Fleet, load: Load): Promise<string[]> {
  for (const { node_id, admin_url, admin_key } of stack.nodes) {
    await until(`the queue of ${node_id} is empty`, async () => {
      const reply = await fetch(`${admin_url}/admin/audit-queue/status`, {
        headers: { "x-api-key": admin_key },
      });
      return ((await reply.json()) as { count: number }).count === 0;
    });
  }
  const logged: string[] = [];
  for (let after: number | null = 0; after !== null; ) {
    const path = `/v1/admin/outposts/${stack.outpost_id}/audit?limit=${MAX_PAGE_ITEMS}&after_seq=${after}`;
    const page: { items: { event_id: string; source: string }[]; next_after_seq: number | null } = JSON.parse(
      await load.admin(path),
    );
    logged.push(...page.items.filter(({ source }) => source === "workload").map(({ event_id }) => event_id));
    after = page.next_after_seq;
  }
  const distinct = new Set(logged);
  const counts = {
    "accepted but are not in the log": [...load.acceptedIds].filter((id) => !distinct.has(id)).length,
    "logged but never accepted": [...distinct].filter((id) => !load.acceptedIds.has(id)).length,
    "logged more than once": logged.length - distinct.size,
  };
  return Object.entries(counts).flatMap(([fault, count]) =>
    count > 0 ? `${count} events were ${fault}.` : [],
  );
}

/** What a row costs in the stopped portal's database, with its indexes. */
export async function storageLines({ stack, folder }: Fleet): Promise<string[]> {
  const path = join(folder, stack.host === "worker" ? "sqld/dbs/default/data" : "portal/portal.db");
  const client = createClient({ url: pathToFileURL(path).href });
  const lines: string[] = [];
  for (const table of ["audit_events", "heartbeats"]) {
    const { rows } = await client.execute(
      `select (select count(*) from ${table}) as count, sum(pgsize) as bytes
       from dbstat where name in (select name from sqlite_schema where tbl_name = '${table}')`,
    );
    const [count, bytes] = [Number(rows[0]?.count), Number(rows[0]?.bytes)];
    lines.push(`${table}: ${count} rows of ${Math.round(bytes / count)} bytes each, with indexes.`);
  }
  client.close();
  return lines;
}
