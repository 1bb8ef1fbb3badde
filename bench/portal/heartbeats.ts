import { platformPayload } from "../../agent/heartbeat/payloads.ts";
import { platformReport } from "../../portal-worker/heartbeats/report.ts";
import { storeReports } from "../../portal-worker/heartbeats/store.ts";
import { heartbeats } from "../../portal-worker/heartbeats/table.ts";
import { openPortalDatabase } from "../../portal-worker/hosts/node-database.ts";
import type { Database } from "../../shared/database/database.ts";
import { Lab } from "../harness/lab.ts";
import { startNodeHost } from "../harness/portal.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds } from "../harness/rounds.ts";
import { CONNECTIONS, type Load, load, type Request } from "../harness/wrk.ts";
import { startPeer } from "../peers/start.ts";
import { heartbeatRequest, type Turn, turnsOf } from "./beats.ts";
import { copyFolder } from "./copy.ts";
import { bundleWorker, startDatabase, startWorker } from "./hosts.ts";
import { seedFleet } from "./seed.ts";

/** Longer than for others: at these rates V8 needs that long to see enough calls. Peers get the same. */
const WARM_UP_SECONDS = 4;

/** 10,000 clusters of three nodes, last heard in the order in which they speak again, as their timers make them. */
async function seedClusters(lab: Lab): Promise<{ dataDir: string; requests: Request[] }> {
  let turns: Turn[] = [];
  const { dataDir } = await seedFleet(lab, {
    outposts: 10_000,
    nodesEach: 3,
    finish(services, senders) {
      turns = turnsOf(senders);
      const firstMs = Date.now() - turns.length;
      return storeReports(
        services,
        turns.map(({ sender, node }, index) =>
          platformReport(sender.id, platformPayload(node), firstMs + index),
        ),
      );
    },
  });
  return { dataDir, requests: turns.map(heartbeatRequest) };
}

/** The load goes on where the warm-up ended, so that it does not meet the rows that were just written. */
async function warmUpAndLoad(
  lab: Lab,
  url: string,
  requests: Request[],
  seconds: number,
): Promise<[Load, Load]> {
  const warmUp = await load(lab, url, requests, WARM_UP_SECONDS);
  const next = (warmUp.answered + CONNECTIONS) % requests.length;
  return [warmUp, await load(lab, url, [...requests.slice(next), ...requests.slice(0, next)], seconds)];
}

async function parsedRate(lab: Lab, url: string, requests: Request[], seconds: number): Promise<number> {
  const [, { perSecond, errors }] = await warmUpAndLoad(lab, url, requests, seconds);
  if (errors > 0) throw new Error(`The peer failed ${errors} requests.`);
  return perSecond;
}

/** Fails on any error, and unless the history has grown by a row for each answer. */
async function storedRate(
  lab: Lab,
  url: string,
  db: Database,
  requests: Request[],
  seconds: number,
): Promise<number> {
  const before = await db.$count(heartbeats);
  const [warmUp, measured] = await warmUpAndLoad(lab, url, requests, seconds);
  const total = (figure: keyof Load): number => warmUp[figure] + measured[figure];
  if (total("errors") > 0) throw new Error(`${total("errors")} heartbeats failed.`);
  const stored = (await db.$count(heartbeats)) - before;
  // Each of the two loads hangs up on the requests that are under way when it ends.
  if (stored < total("answered") || stored > total("answered") + 2 * CONNECTIONS)
    throw new Error(`${total("answered")} heartbeats were answered, but ${stored} stored.`);
  return measured.perSecond;
}

export const workerHeartbeats: Benchmark = (plan) =>
  Lab.run(async (outer) => {
    const [shipped, ungrouped, parsing] = await Promise.all([
      bundleWorker(outer),
      bundleWorker(outer, "bench/portal/peers/ungrouped-worker.ts"),
      bundleWorker(outer, "bench/portal/peers/parsing-worker.ts"),
    ]);
    const { dataDir, requests } = await seedClusters(outer);
    const { ours, alone, parsed } = await inRounds(plan, {
      ours: () =>
        Lab.run(async (lab) => {
          const { db, env } = await startDatabase(lab, dataDir);
          const { url } = await startWorker(lab, shipped, env);
          return storedRate(lab, url, db, requests, plan.seconds);
        }),
      alone: () =>
        Lab.run(async (lab) => {
          const { url } = await startWorker(lab, ungrouped, (await startDatabase(lab, dataDir)).env);
          // On one connection, since a crowd would leave the database jammed for the load that counts.
          await load(lab, url, requests, 2, 1);
          const { perSecond, answered, errors } = await load(lab, url, requests, plan.seconds);
          console.error(`  A write per request: ${answered} answered, ${errors} errors`);
          return perSecond;
        }),
      parsed: () =>
        Lab.run(async (lab) => {
          const { url } = await startWorker(lab, parsing, {});
          return parsedRate(lab, url, requests, plan.seconds);
        }),
    });
    const shared = { work: "Heartbeats into the Worker", unit: "/s", ours } as const;
    return [
      { ...shared, beside: "A write per request", theirs: alone, target: { atLeast: 10 } },
      { ...shared, beside: "A Worker parsing the body", theirs: parsed, target: { atLeast: 0.4 } },
    ];
  });

export const nodeHostHeartbeats: Benchmark = (plan) =>
  Lab.run(async (outer) => {
    const { dataDir: seeded, requests } = await seedClusters(outer);
    const { ours, hono } = await inRounds(plan, {
      ours: () =>
        Lab.run(async (lab) => {
          const dataDir = lab.folder();
          copyFolder(seeded, dataDir);
          const { url } = await startNodeHost(lab, { PORTAL_DATA_DIR: dataDir });
          const { db, close } = openPortalDatabase({ remote: undefined, dataDir });
          lab.onEnd(close);
          return storedRate(lab, url, db, requests, plan.seconds);
        }),
      hono: () =>
        Lab.run(async (lab) => {
          const url = await startPeer(lab, "hono", "parse");
          return parsedRate(lab, url, requests, plan.seconds);
        }),
    });
    const [work, beside] = ["Heartbeats into the Node host", "Hono parsing the body"];
    return [{ work, unit: "/s", ours, beside, theirs: hono, target: { atLeast: 0.35 } }];
  });
