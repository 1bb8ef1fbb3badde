import { sql } from "drizzle-orm";
import type { NodeReport } from "../../portal-worker/heartbeats/report.ts";
import { heartbeats, nodes, REPORT_COLUMNS } from "../../portal-worker/heartbeats/table.ts";
import { MINUTE_MS } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import { getFleetCounts } from "../../shared/protocol/routes/outposts.ts";
import { createSignInLink } from "../../shared/protocol/routes/sign-in.ts";
import { Lab } from "../harness/lab.ts";
import { ADMIN_KEY, startNodeHost } from "../harness/portal.ts";
import type { Benchmark, Comparison } from "../harness/report.ts";
import { inRounds, median } from "../harness/rounds.ts";
import type { Sender } from "./beats.ts";
import { seedFleet } from "./seed.ts";

const OUTPOSTS = 100_000;
const HEARTBEATS_EACH = 10;
/** One outpost has this share of all heartbeats, so that the history that is read grows tenfold too. */
const BUSY_EVERY = 100;
const CALLS = 21;

interface Read {
  work: string;
  path(busy: Sender): string;
  /** Found only in an answer that shows some rows. */
  shows: string;
  hasTarget: boolean;
}

const read = (work: string, path: Read["path"], shows = "edge-"): Read => ({
  work,
  path,
  shows,
  hasTarget: true,
});
const LIST = "/v1/admin/outposts";
const READS: Read[] = [
  read("Fleet page", () => "/"),
  read("Fleet API", () => LIST),
  read("Fleet API, by organisation and colour", ({ orgId }) => `${LIST}?org_id=${orgId}&indicator=green`),
  read("Fleet API, the offline ones", () => `${LIST}?status=offline`),
  read("Fleet API, the healthy ones", () => `${LIST}?status=healthy`),
  read("Fleet API, by name", () => `${LIST}?name=edge-7777`),
  read("History", ({ id }) => `${LIST}/${id}/heartbeats`, "received_at"),
  { ...read("Fleet API, search", () => `${LIST}?q=edge-7777`), hasTarget: false },
];

/** Of each hundred, one is offline, one stale, one never heard and three degraded. */
function withTrouble(reports: NodeReport[], index: number): NodeReport[] {
  const changed = (values: object): NodeReport[] =>
    reports.map((report) => ({ ...report, values: { ...report.values, ...values } }));
  const silent = (minutes: number): NodeReport[] => {
    const at = Date.now() - minutes * MINUTE_MS;
    return changed({ receivedAt: at, cloudReceivedAt: at });
  };
  const place = index % 100;
  if (place === 1) return silent(60);
  if (place === 2) return silent(10);
  if (place === 3) return [];
  return place >= 97 ? changed({ status: "degraded" }) : reports;
}

/** The outposts take turns, so that the rows of each lie apart, as they do when they arrive. */
async function addHistory(db: Database, total: number): Promise<void> {
  const columns = sql.raw(REPORT_COLUMNS.map((column) => nodes[column].name).join(", "));
  const [held, heard] = [await db.$count(heartbeats), await db.$count(nodes)];
  await db.run(sql`with recursive turns(turn) as (select 1 union all select turn + 1 from turns limit ${total - held})
    insert into ${heartbeats} (channel, ${columns}) select 'cloud', ${columns} from turns cross join ${nodes}
    on nodes.rowid = iif(turn % ${BUSY_EVERY} = 0, 1, turn % ${heard} + 1)`);
}

/** Answers with a way to time one call. */
async function startFleet(lab: Lab, outposts: number): Promise<(read: Read) => Promise<number>> {
  const { dataDir, senders } = await seedFleet(lab, {
    outposts,
    nodesEach: 1,
    alter: withTrouble,
    finish: ({ db }) => addHistory(db, outposts * HEARTBEATS_EACH),
  });
  const busy = senders[0] as Sender;
  const { url, admin } = await startNodeHost(lab, { PORTAL_DATA_DIR: dataDir });
  const { total, green } = await admin(getFleetCounts, {});
  if (total !== outposts || green !== outposts * 0.94)
    throw new Error(`The portal counts ${green} green outposts of ${total}, which is not what was seeded.`);
  const signedIn = await fetch((await admin(createSignInLink, {})).url, { redirect: "manual" });
  const cookie = signedIn.headers.get("set-cookie")?.split(";")[0] ?? "";
  return async ({ work, path, shows }) => {
    const startMs = performance.now();
    const reply = await fetch(url + path(busy), {
      headers: { cookie, authorization: `Bearer ${ADMIN_KEY}` },
    });
    const text = await reply.text();
    const elapsedMs = performance.now() - startMs;
    if (!reply.ok || !text.includes(shows))
      throw new Error(`${work} answered ${reply.status}, with no rows.`);
    return elapsedMs;
  };
}

/** One call at a time, as a person makes them, which also stays under the limit on admin calls. */
export const fleetReads: Benchmark = (plan) =>
  Lab.run(async (lab) => {
    const [small, large] = [await startFleet(lab, OUTPOSTS / 10), await startFleet(lab, OUTPOSTS)];
    const comparisons: Comparison[] = [];
    for (const read of READS) {
      const calls = () =>
        inRounds({ ...plan, rounds: CALLS }, { ours: () => large(read), theirs: () => small(read) });
      await calls();
      const { rounds } = await inRounds(plan, { rounds: calls });
      comparisons.push({
        work: `${read.work}, at 100,000`,
        unit: "ms",
        ours: rounds.map(({ ours }) => median(ours)),
        beside: "A tenth of that",
        theirs: rounds.map(({ theirs }) => median(theirs)),
        ...(read.hasTarget && { target: { atMost: 2 } }),
      });
    }
    return comparisons;
  });
