import { Lab } from "../harness/lab.ts";
import { intakeRequests, sampleEvent, startNode } from "../harness/node.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds, type Plan } from "../harness/rounds.ts";
import { warmLoad } from "../harness/wrk.ts";
import { redisRate } from "../peers/redis.ts";
import { rsyslogRate } from "../peers/rsyslog.ts";
import { startPeer } from "../peers/start.ts";
import { syncedFileRate } from "../peers/synced-file.ts";

const BATCH_EVENTS = 100;
/** Longer, and a fast machine would fill the default queue. */
const MAX_BATCH_SECONDS = 4;

function acceptRate(perRequest: number, seconds: number): Promise<number> {
  return Lab.run(async (lab) => {
    const node = await startNode(lab);
    const { answered, perSecond } = await warmLoad(
      lab,
      node.urls.workload,
      intakeRequests(perRequest),
      seconds,
    );
    const { queued } = await node.totals();
    if (queued < answered * perRequest)
      throw new Error("The queue holds fewer events than the node accepted.");
    return perSecond * perRequest;
  });
}

function readRate({ seconds }: Plan): Promise<number> {
  return Lab.run(async (lab) => {
    const url = await startPeer(lab, "hono", "read");
    return (await warmLoad(lab, url, intakeRequests(1), seconds)).perSecond;
  });
}

export const acceptSingles: Benchmark = async (plan) => {
  const { ours, hono } = await inRounds(plan, {
    ours: () => acceptRate(1, plan.seconds),
    hono: () => readRate(plan),
  });
  const beside = "Hono reading the body";
  return [
    { work: "Accepting single events", unit: "/s", ours, beside, theirs: hono, target: { atLeast: 0.65 } },
  ];
};

export const acceptBatches: Benchmark = async (plan) => {
  const [event, seconds] = [sampleEvent(), Math.min(plan.seconds, MAX_BATCH_SECONDS)];
  const { ours, redis, rsyslog, file } = await inRounds(plan, {
    ours: () => acceptRate(BATCH_EVENTS, seconds),
    redis: () => redisRate(event, BATCH_EVENTS),
    rsyslog: () => rsyslogRate(event, BATCH_EVENTS, seconds),
    file: () => syncedFileRate(event, BATCH_EVENTS, 1),
  });
  const shared = { work: `Accepting events in batches of ${BATCH_EVENTS}`, unit: "/s", ours } as const;
  return [
    { ...shared, beside: "Redis XADD", theirs: redis, target: { atLeast: 0.5 } },
    { ...shared, beside: "rsyslog", theirs: rsyslog, target: { atLeast: 1 } },
    { ...shared, beside: "A synced file", theirs: file },
  ];
};
