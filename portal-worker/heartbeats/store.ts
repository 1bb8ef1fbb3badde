import { getTableName, type SQL, sql } from "drizzle-orm";
import { type Database, givenField, type Statement, withGiven } from "../../shared/database/database.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { MAX_PENDING_REPORTED } from "../../shared/protocol/heartbeat.ts";
import type { Services } from "../portal.ts";
import { MAX_UNPOSTED, postWaitingTimes, recordTimes, type Times } from "./last-heard.ts";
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
export async function storeReports({ db, log }: Services, reports: NodeReport[]): Promise<void> {
  const times: Times = new Map();
  for (const { values } of reports)
    times.set(values.outpostId, Math.max(values.receivedAt, times.get(values.outpostId) ?? 0));
  const [[unposted]] = await db.batch([
    recordTimes(db, times),
    ...channelStatements(db, "platform", reports),
    ...channelStatements(db, "cloud", reports),
  ]);
  if (!unposted || unposted.waiting < MAX_UNPOSTED) return;
  // The heartbeats are stored, so this must not fail them. The next group tries again.
  await db
    .batch(postWaitingTimes(db))
    .catch((error: unknown) =>
      log.warn({}, `The fleet's order may be behind, because ${errorMessage(error)}`),
    );
}

function channelStatements(db: Database, channel: Channel, reports: NodeReport[]): Statement[] {
  const rows = reports.filter((report) => report.channel === channel).map((report) => report.values);
  if (rows[0] === undefined) return [];
  writes[channel] ??= channelWrites(channel, Object.keys(rows[0]) as Column[]);
  return writes[channel].map(({ columns, insert }) =>
    db.run(sql`${withGiven(rows.map((row) => columns.map((column) => row[column])))} ${insert}`),
  );
}

interface Write {
  /** What it reads from each row of `given`. */
  columns: Column[];
  insert: SQL;
}

/** Put together once, since each channel always gives the same columns. */
const writes: Partial<Record<Channel, Write[]>> = {};

const name = (column: Column): string => nodes[column].name;
const list = (columns: Column[], text: (column: Column) => string): string => columns.map(text).join(", ");

/** The node's state, then its record in the history, which takes the other channel's columns from that state. */
function channelWrites(channel: Channel, columns: Column[]): Write[] {
  const merged = (column: Column, value: string): string =>
    KEPT_WHEN_ABSENT[channel].includes(column) ? `coalesce(${value}, nodes.${name(column)})` : value;
  const updated = (column: Column): string =>
    `${name(column)} = ${OWN_RULES[channel][column] ?? merged(column, `excluded.${name(column)}`)}`;
  const changing = columns.filter((column) => column !== "outpostId" && column !== "nodeId");
  // Without the `where`, SQLite would read `on conflict` as part of a join.
  const state = `insert into ${getTableName(nodes)} (${list(columns, name)})
    select ${list(columns, (column) => givenField(columns.indexOf(column)))} from given where true
    on conflict (outpost_id, node_id) do update set ${list(changing, updated)}`;

  const own: Column[] = REPORT_COLUMNS.filter((column) => columns.includes(column));
  const given = (column: Column): string => givenField(own.indexOf(column));
  const recorded = (column: Column): string =>
    own.includes(column) ? merged(column, given(column)) : `nodes.${name(column)}`;
  const record = `insert into ${getTableName(heartbeats)} (channel, ${list(REPORT_COLUMNS, name)})
    select '${channel}', ${list(REPORT_COLUMNS, recorded)} from given
    cross join nodes on nodes.outpost_id = ${given("outpostId")} and nodes.node_id = ${given("nodeId")}`;
  return [
    { columns, insert: sql.raw(state) },
    { columns: own, insert: sql.raw(record) },
  ];
}
