import { sql } from "drizzle-orm";
import { commit } from "../../shared/database/database.ts";

export const LARGE_ORG = "00000000-0000-4000-8000-000000000000";

/** Adds outposts of one node each straight to the database, heard just before `nowMs`. Every tenth is degraded. */
export function addOutposts(db, count, nowMs) {
  const numbered = sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})`;
  const id = sql`printf('00000000-0000-4000-8000-%012d', i)`;
  return commit(db, [
    db.run(sql`${numbered} insert into outposts (id, org_id, name, name_key, search_text, created_at, last_heartbeat_at)
      select ${id}, ${LARGE_ORG}, 'edge-' || i, 'edge-' || i, 'edge-' || i, 0, ${nowMs} - i % 1000 from n`),
    db.run(sql`${numbered} insert into nodes (outpost_id, node_id, received_at, status, version, uptime_seconds)
      select ${id}, 'n', ${nowMs} - i % 1000, iif(i % 10, 'healthy', 'degraded'), '1.0.0', 1 from n`),
  ]);
}
