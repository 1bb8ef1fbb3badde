import { sql } from "drizzle-orm";
import { commit, type Database, type Statement } from "../../shared/database/database.ts";
import { MAX_PENDING_REPORTED } from "../../shared/protocol/heartbeat.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import type { Channel, NodeReport } from "./report.ts";
import { heartbeats, type NodeRow, nodes, REPORT_COLUMNS } from "./table.ts";

type Column = keyof NodeRow;

/** Columns that a channel may leave empty without erasing what the other has said. */
const KEPT_WHEN_ABSENT: Record<Channel, Column[]> = {
  platform: ["status"],
  cloud: ["policyVersion", "backlog"],
};

/** A heartbeat that was under way when its process said goodbye must not bring the node back. */
const RETIRED_BY = `case when nodes.retired_by = 'goodbye' and nodes.instance_id = excluded.instance_id
  then 'goodbye' else excluded.retired_by end`;

/** The platform channel stops counting at its cap, which then means "at least", and must not hide a deeper queue. */
const PLATFORM_BACKLOG = `case when excluded.backlog = ${MAX_PENDING_REPORTED}
  then max(excluded.backlog, coalesce(nodes.backlog, 0)) else coalesce(excluded.backlog, nodes.backlog) end`;

const OWN_RULES: Record<Channel, Partial<Record<Column, string>>> = {
  platform: { retiredBy: RETIRED_BY, backlog: PLATFORM_BACKLOG },
  cloud: { retiredBy: RETIRED_BY },
};

/** A few statements for the whole group, each over one JSON parameter: far cheaper than a statement a row. */
export async function storeReports({ db }: Services, reports: NodeReport[]): Promise<void> {
  const lastSeen = new Map(reports.map(({ values }) => [values.outpostId, values.receivedAt]));
  await commit(db, [
    ...channelStatements(db, "platform", reports),
    ...channelStatements(db, "cloud", reports),
    db.run(sql`update ${outposts} set last_heartbeat_at = max(coalesce(last_heartbeat_at, 0), seen.value)
      from json_each(${JSON.stringify(Object.fromEntries(lastSeen))}) as seen where outposts.id = seen.key`),
  ]);
}

function channelStatements(db: Database, channel: Channel, reports: NodeReport[]): Statement[] {
  const rows = reports.filter((report) => report.channel === channel).map((report) => report.values);
  if (rows[0] === undefined) return [];
  const columns = Object.keys(rows[0]) as Column[];
  const parameter = JSON.stringify(rows.map((row) => columns.map((column) => row[column])));

  const name = (column: Column): string => nodes[column].name;
  const given = (column: Column): string => `report.value ->> ${columns.indexOf(column)}`;
  const merged = (column: Column, value: string): string =>
    KEPT_WHEN_ABSENT[channel].includes(column) ? `coalesce(${value}, nodes.${name(column)})` : value;
  const updated = (column: Column): string =>
    `${name(column)} = ${OWN_RULES[channel][column] ?? merged(column, `excluded.${name(column)}`)}`;
  const recorded = (column: Column): string =>
    columns.includes(column) ? merged(column, given(column)) : `nodes.${name(column)}`;
  const list = (of: Column[], text: (column: Column) => string) => sql.raw(of.map(text).join(", "));
  const changing = columns.filter((column) => column !== "outpostId" && column !== "nodeId");

  return [
    // Without the `where`, SQLite would read `on conflict` as part of a join.
    db.run(sql`insert into ${nodes} (${list(columns, name)})
      select ${list(columns, given)} from json_each(${parameter}) as report where true
      on conflict (outpost_id, node_id) do update set ${list(changing, updated)}`),
    db.run(sql`insert into ${heartbeats} (channel, ${list(REPORT_COLUMNS, name)})
      select ${channel}, ${list(REPORT_COLUMNS, recorded)} from json_each(${parameter}) as report
      cross join ${nodes} on nodes.outpost_id = ${list(["outpostId"], given)}
        and nodes.node_id = ${list(["nodeId"], given)}`),
  ];
}
