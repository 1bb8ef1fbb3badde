import { readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { reservePort } from "../../cli/fleet/ports.ts";
import { publishPolicy } from "../../shared/protocol/routes/policy.ts";
import { Lab } from "../harness/lab.ts";
import { enrol, fillQueue, intakeRequests, startNode } from "../harness/node.ts";
import { startNodeHost } from "../harness/portal.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds, type Plan } from "../harness/rounds.ts";
import { warmLoad } from "../harness/wrk.ts";
import { CHAT_REQUEST, startEndpoint } from "./gateway.ts";

/** Long enough for the first heartbeats, policy pull and audit contact. */
const SETTLE_MS = 3000;
const LOAD_SECONDS = 2;
/** What counts as the same. */
const TOLERANCE = 1.1;

/** Resident memory as Linux counts it: now, or at its highest so far. */
function residentMb(pid: number, field: "VmRSS" | "VmHWM"): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6;
}

/** It listens only so that the lab can tell that it is up. */
function bareNode(): Promise<number> {
  return Lab.run(async (lab) => {
    const port = await reservePort();
    const script = `require("node:net").createServer().listen(${port}, "127.0.0.1")`;
    return residentMb((await lab.start([process.execPath, "-e", script], port)).pid, "VmRSS");
  });
}

/** An enrolled node with a policy: at rest, then at its peak through each kind of load while it drains. */
function workingNode(): Promise<{ idle: number; loaded: number }> {
  return Lab.run(async (lab) => {
    const portal = await startNodeHost(lab);
    const settings = await enrol(portal);
    const routes = [{ prefix: "/v1/", endpoints: [await startEndpoint(lab)] }];
    await portal.admin(publishPolicy, { params: { org_id: settings.ORG_ID as string }, body: { routes } });
    const node = await startNode(lab, settings);
    await delay(SETTLE_MS);
    const idle = residentMb(node.pid, "VmRSS");
    for (const requests of [intakeRequests(1), [CHAT_REQUEST], intakeRequests(100)])
      await warmLoad(lab, node.urls.workload, requests, LOAD_SECONDS);
    return { idle, loaded: residentMb(node.pid, "VmHWM") };
  });
}

function nodeOn(dataDir: string): Promise<number> {
  return Lab.run(async (lab) => {
    const node = await startNode(lab, { OUTPOST_DATA_DIR: dataDir });
    await node.totals();
    await delay(SETTLE_MS);
    return residentMb(node.pid, "VmHWM");
  });
}

function withBacklogs(plan: Plan): Promise<Record<"small" | "large", number[]>> {
  return Lab.run(async (lab) => {
    const [small, large] = [await fillQueue(lab, 100_000), await fillQueue(lab, 1_000_000)];
    return inRounds(plan, { small: () => nodeOn(small), large: () => nodeOn(large) });
  });
}

export const memory: Benchmark = async (plan) => {
  const { bare, node } = await inRounds(plan, {
    bare: bareNode,
    node: workingNode,
  });
  const { small, large } = await withBacklogs(plan);
  const besideBare = { unit: "MB", beside: "Bare Node", theirs: bare } as const;
  return [
    { work: "Node memory, idle", ours: node.map(({ idle }) => idle), ...besideBare, target: { atMost: 2.5 } },
    {
      work: "Node memory, peak under load",
      ours: node.map(({ loaded }) => loaded),
      ...besideBare,
      target: { atMost: 5 },
    },
    {
      work: "Node memory, 1,000,000 queued",
      unit: "MB",
      ours: large,
      beside: "100,000 queued",
      theirs: small,
      target: { atMost: TOLERANCE },
    },
  ];
};
