import { openListeners } from "../shared/node/listeners.ts";
import { VERSION } from "../shared/version.ts";
import { createApis } from "./apis.ts";
import { intakeShortcut } from "./audit/intake/shortcut.ts";
import { Background } from "./background.ts";
import { openPeerNetwork } from "./cluster/network.ts";
import type { AgentConfig, ListenerName } from "./config.ts";
import { assembleNode } from "./node-parts.ts";
import { connectToPortal } from "./platform/connection.ts";
import { named, type Runtime } from "./runtime.ts";
import { Certificates } from "./tls/certificates.ts";

export interface RunningAgent {
  urls: Record<ListenerName, string>;
  stop(): Promise<void>;
}

export async function startAgent(config: AgentConfig, runtime: Runtime): Promise<RunningAgent> {
  const { clock, log } = named(runtime, "agent");
  const certificates = new Certificates(config.tls, clock);
  const portal = connectToPortal(config.platform, certificates, clock);
  const peers = openPeerNetwork(
    config.cluster.breaker.callTimeoutMs,
    certificates,
    clock,
    config.platform.orgId,
  );
  const node = await assembleNode(
    config,
    { certificates, portal: portal.call, peers },
    { diskWait: "background", ...runtime },
  );

  const background = new Background(node);
  const release = async (): Promise<void> => {
    await background.stop();
    await node.gateway.close();
    await Promise.all([portal.close(), peers.close(), node.queue.close()]);
  };
  await background.warmUp();

  const apis = createApis(node);
  const shortcut = intakeShortcut(node.intake, config.workloadKey, named(runtime, "http").log);
  const listeners = await openListeners(log, {
    peer: { ...config.listeners.peer, fetch: apis.peer.app.fetch, keyPair: certificates.server },
    workload: {
      ...config.listeners.workload,
      fetch: apis.workload.app.fetch,
      intercept: (request, response) =>
        shortcut(request, response) || node.gateway.intercept(request, response),
    },
    admin: { ...config.listeners.admin, fetch: apis.admin.app.fetch },
  }).catch(async (error: unknown) => {
    await release();
    throw error;
  });
  background.start();

  const urls = { peer: listeners.peer.url, workload: listeners.workload.url, admin: listeners.admin.url };
  log.info({ node_id: config.nodeId, version: VERSION, ...urls }, "Node started");
  if (!config.platform.management)
    log.info({}, "PLATFORM_MANAGEMENT_URL is not set; audit events stay queued");
  if (!config.cluster.enabled && (config.cluster.dns || config.cluster.staticPeers.length > 0)) {
    log.warn({}, "Peers are polled, but the portal hears of them only with OUTPOST_CLUSTER_MODE=true");
  }

  return {
    urls,
    /** Requests finish before the queue closes, so that none is cut off between its sync and its 202. */
    async stop() {
      node.gateway.expectStop(config.stopGraceMs);
      await Promise.all(Object.values(listeners).map((listener) => listener.close(config.stopGraceMs)));
      await release();
      log.info({ queued: node.queue.state?.totals.queued }, "Node stopped");
    },
  };
}
