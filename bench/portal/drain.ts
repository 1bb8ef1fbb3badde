import { setTimeout as delay } from "node:timers/promises";
import { readAuditConfig } from "../../agent/audit/config.ts";
import { auditEvents } from "../../portal-worker/audit/table.ts";
import type { Database } from "../../shared/database/database.ts";
import { getLogSummary } from "../../shared/protocol/routes/audit-log.ts";
import { Settings } from "../../shared/settings.ts";
import { Lab, until } from "../harness/lab.ts";
import { enrol, fillQueue, startNode } from "../harness/node.ts";
import { type Portal, startNodeHost } from "../harness/portal.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds } from "../harness/rounds.ts";
import { copyFolder } from "./copy.ts";
import { bundleWorker, startDatabase, startWorker } from "./hosts.ts";
import { bulkInsert, readBatches } from "./peers/bulk-insert.ts";

const EVENTS = 200_000;
const BATCH_EVENTS = readAuditConfig(new Settings({}), ".", "any").maxBatchEvents;
/** Asking more often would slow the node that is asked. */
const POLL_MS = 80;

async function requireAllStored(db: Database): Promise<void> {
  const stored = await db.$count(auditEvents);
  if (stored !== EVENTS) throw new Error(`The log holds ${stored} events of ${EVENTS}.`);
}

/** From the node's first answer until its queue is empty. */
async function drainRate(lab: Lab, portal: Portal, filled: string): Promise<number> {
  const dataDir = lab.folder();
  copyFolder(filled, dataDir);
  const env = await enrol(portal);
  const node = await startNode(lab, { ...env, OUTPOST_DATA_DIR: dataDir });
  const { queued } = await node.totals();
  const startMs = performance.now();
  await until("the queue is empty", async () => (await delay(POLL_MS).then(node.totals)).queued === 0);
  const seconds = (performance.now() - startMs) / 1000;
  const params = { outpost_id: env.OUTPOST_ID as string };
  const { checkpoint, conflicts } = await portal.admin(getLogSummary, { params });
  if (checkpoint?.seq !== EVENTS || conflicts.length > 0)
    throw new Error("The log is not signed to its end.");
  return queued / seconds;
}

export const drain: Benchmark = (plan) =>
  Lab.run(async (outer) => {
    const [filled, script] = await Promise.all([fillQueue(outer, EVENTS), bundleWorker(outer)]);
    let batches: string[] = [];
    const through = (start: (lab: Lab, env: Record<string, string>) => Promise<Portal>) => () =>
      Lab.run(async (lab) => {
        const { db, env } = await startDatabase(lab);
        const rate = await drainRate(lab, await start(lab, env), filled);
        await requireAllStored(db);
        if (batches.length === 0) batches = await readBatches(db, BATCH_EVENTS);
        return rate;
      });
    const { nodeHost, bulk } = await inRounds(plan, {
      nodeHost: through(startNodeHost),
      bulk: () =>
        Lab.run(async (lab) => {
          const { db, url } = await startDatabase(lab);
          const startMs = performance.now();
          await bulkInsert(url, batches);
          const seconds = (performance.now() - startMs) / 1000;
          await requireAllStored(db);
          return EVENTS / seconds;
        }),
    });
    // Once, since it has no target and takes the longest.
    const worker = [await through((lab, env) => startWorker(lab, script, env))()];
    const shared = { unit: "/s", beside: "Bulk inserts", theirs: bulk } as const;
    return [
      { work: "Draining through the Node host", ours: nodeHost, ...shared, target: { atLeast: 0.5 } },
      { work: "Draining through the Worker", ours: worker, ...shared },
    ];
  });
