import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { formatEnvFile, loadSettings } from "../../shared/node/env-file.ts";
import { makeFolder, replaceFile } from "../../shared/node/files.ts";
import { lockPath } from "../../shared/node/lock.ts";
import { getOutpost } from "../../shared/protocol/routes/outposts.ts";
import { createSignInLink } from "../../shared/protocol/routes/sign-in.ts";
import { Settings } from "../../shared/settings.ts";
import { type Admin, adminFromSettings } from "../admin.ts";
import { stopRequested } from "../exit.ts";
import { savedValues } from "../node-files.ts";
import { fireCronTriggers } from "./cron.ts";
import { ensureOutpost, type NodePlan, nodeService } from "./demo-outpost.ts";
import { startNodeHost, startWorkerHost } from "./portal-hosts.ts";
import { loopbackUrl, reservePort } from "./ports.ts";
import { ensureSamplePolicy, syncNodes } from "./sample-policy.ts";
import { startSampleUpstream } from "./sample-upstream.ts";
import { type Stack, saveStack, stackPath, welcome } from "./stack.ts";
import { Supervisor } from "./supervisor.ts";
import { findWorkerTools, type WorkerTools } from "./tools.ts";

const NODE_IDS = ["node-1", "node-2", "node-3"];
const SETTLE_TIMEOUT_MS = 20_000;

export async function runLocalFleet(host: Stack["host"]): Promise<void> {
  const stopping = stopRequested(["SIGINT", "SIGTERM", "SIGHUP"]);
  const settings = loadSettings();
  const folder = resolve(settings.text("OUTPOST_DEMO_DIR") ?? ".data");
  const restartAfterMs = settings.secondsAsMs("OUTPOST_DEMO_RESTART_S", 20);
  settings.finish();
  makeFolder(folder);
  const unlock = await lockPath(join(folder, "fleet")).catch((error: unknown) => {
    throw new Error(`Cannot use ${folder}: ${errorMessage(error)}. OUTPOST_DEMO_DIR chooses another folder.`);
  });
  rmSync(stackPath(folder), { force: true });

  const upstream = await startSampleUpstream();
  const supervisor = new Supervisor(folder, restartAfterMs);
  try {
    const stack = await Promise.race([startFleet(host, folder, supervisor, upstream.url), stopping]);
    if (!stack) return;
    await saveStack(folder, stack);
    console.log(welcome(folder, stack, restartAfterMs / 1000));
    const stopCron = stack.host === "worker" ? fireCronTriggers(stack.portal_url) : undefined;
    await stopping;
    stopCron?.();
    console.log("Stopping…");
  } finally {
    // Scripts wait for this file, and one left behind would send them to a fleet that is not yet there.
    rmSync(stackPath(folder), { force: true });
    await supervisor.stop([NODE_IDS, ["portal"], ["sqld"]]);
    upstream.close();
    unlock();
  }
}

async function startFleet(
  wantedHost: Stack["host"],
  folder: string,
  supervisor: Supervisor,
  upstreamUrl: string,
): Promise<Stack> {
  const tools = wantedHost === "worker" ? workerToolsOrFallback() : undefined;
  const host = tools ? "worker" : "node";

  const secretsPath = join(folder, "portal.env");
  const secrets = {
    ...(await generateSecrets()),
    // Short, so that killing a node sends an alert before the node is back.
    PORTAL_ALERT_SETTLE_S: "3",
    ...savedValues(secretsPath),
  };
  await replaceFile(secretsPath, formatEnvFile(secrets));
  const plan = { folder, secretsPath, port: await reservePort(8787) };
  console.log("Starting the portal…");
  await (tools ? startWorkerHost(supervisor, plan, tools) : startNodeHost(supervisor, plan));

  const portalUrl = loopbackUrl(plan.port);
  const admin = adminFromSettings(
    new Settings({ PORTAL_URL: portalUrl, PORTAL_API_KEY: secrets.API_KEY_ADMIN }),
  );
  // Each host has its own database, and so its own outpost.
  const outpostFolder = join(folder, `outpost-on-${host}`);
  const outpost = await ensureOutpost(admin, outpostFolder);
  const orgId = outpost.ORG_ID ?? "";
  const samplePolicy = await ensureSamplePolicy(admin, orgId, upstreamUrl);
  const nodes: NodePlan[] = [];
  for (const [index, nodeId] of NODE_IDS.entries()) {
    nodes.push({
      nodeId,
      ports: {
        peer: await reservePort(8443 + index),
        workload: await reservePort(8300 + 10 * index),
        admin: await reservePort(8301 + 10 * index),
      },
    });
  }
  console.log("Starting three nodes…");
  const startedAt = new Date().toISOString();
  await Promise.all(
    nodes.map(async (node) =>
      supervisor.start(await nodeService(node, nodes, portalUrl, outpostFolder, outpost)),
    ),
  );
  const outpostId = outpost.OUTPOST_ID ?? "";

  const stack: Stack = {
    host,
    portal_url: portalUrl,
    admin_key: secrets.API_KEY_ADMIN,
    sign_in_url: (await admin.call(createSignInLink)).url,
    org_id: orgId,
    outpost_id: outpostId,
    sample_upstream_url: upstreamUrl,
    sample_policy: samplePolicy,
    nodes: nodes.map(({ nodeId, ports }) => ({
      node_id: nodeId,
      url: loopbackUrl(ports.peer),
      workload_url: loopbackUrl(ports.workload),
      workload_key: outpost.OUTPOST_WORKLOAD_KEY ?? "",
      admin_url: loopbackUrl(ports.admin),
      admin_key: outpost.OUTPOST_ADMIN_KEY ?? "",
    })),
  };
  await syncNodes(stack.nodes);
  await settled(admin, outpostId, startedAt);
  return stack;
}

function workerToolsOrFallback(): WorkerTools | undefined {
  const found = findWorkerTools();
  if (!("missing" in found)) return found;
  console.log(`${found.missing}. The portal will run on the Node host.`);
  return undefined;
}

/** Waits until the portal has heard that the nodes see each other. A fleet with kept trouble is ready all the same. */
async function settled({ call }: Admin, outpostId: string, since: string): Promise<void> {
  const deadlineMs = performance.now() + SETTLE_TIMEOUT_MS;
  for (;;) {
    const { indicator, nodes, reasons } = await call(getOutpost, { params: { outpost_id: outpostId } });
    const heard = nodes.filter((node) => node.cluster && node.last_heartbeat_at >= since);
    if (indicator === "green" && heard.length >= NODE_IDS.length) return;
    if (performance.now() > deadlineMs)
      return console.log(`The outpost is ${indicator}: ${reasons.join("; ")}`);
    await delay(200);
  }
}
