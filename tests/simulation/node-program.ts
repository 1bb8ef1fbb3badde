import { createApis } from "../../agent/apis.ts";
import { Background } from "../../agent/background.ts";
import { readAgentConfig } from "../../agent/config.ts";
import { assembleNode } from "../../agent/node-parts.ts";
import { Certificates } from "../../agent/tls/certificates.ts";
import { MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { createClient } from "../../shared/http/client.ts";
import { pollPeer } from "../../shared/protocol/routes/node-health.ts";
import { Settings } from "../../shared/settings.ts";
import { urlOf } from "./network.ts";

export const WORKLOAD_KEY = "the-key-of-a-simulated-workload";

/**
 * The fixed waits of the loops that look at files and mostly find nothing: the queue's upkeep, an idle sender, the
 * certificate. At their real pace they would be nearly all of the work.
 */
const STRETCHED_WAITS_MS = new Map([
  [SECOND_MS, 20 * MINUTE_MS],
  [5 * SECOND_MS, 5 * MINUTE_MS],
  [10 * SECOND_MS, 30 * MINUTE_MS],
]);

function settingsOf(name, outpost, folder) {
  const peers = outpost.nodes.filter((other) => other !== name);
  return new Settings({
    OUTPOST_NODE_ID: name,
    OUTPOST_DATA_DIR: folder,
    OUTPOST_ID: outpost.id,
    ORG_ID: outpost.orgId,
    OUTPOST_TOKEN: outpost.token,
    OUTPOST_WORKLOAD_KEY: WORKLOAD_KEY,
    PLATFORM_MANAGEMENT_URL: urlOf("portal"),
    ...(outpost.cloudChannel && { CLOUD_HEARTBEAT_URL: urlOf("portal"), CLOUD_HEARTBEAT_INTERVAL: "125" }),
    ...(peers.length > 0 && { OUTPOST_CLUSTER_MODE: "true", OUTPOST_PEERS: peers.map(urlOf).join() }),
    OUTPOST_PEER_POLL_INTERVAL_S: "120",
    OUTPOST_CB_FAILURE_THRESHOLD: "2",
    POLICY_SYNC_INTERVAL_SECONDS: "480",
    ...outpost.settings,
  });
}

/** `startAgent`, with the simulated network in place of its sockets. */
export async function bootNode({ network, random, sabotage }, outpost, life) {
  const config = readAgentConfig(settingsOf(life.name, outpost, life.folder));
  const after = (delayMs, callback) => life.clock.after(STRETCHED_WAITS_MS.get(delayMs) ?? delayMs, callback);
  const clock = { ...life.clock, after };
  const toPortal = sabotage.nodeTransport(network.transport(life, config.platform.breaker.callTimeoutMs));
  const toPeers = network.transport(life, config.cluster.breaker.callTimeoutMs);
  const links = {
    certificates: new Certificates(config.tls, clock),
    portal: createClient(toPortal, config.platform.management.url, config.platform.token),
    peers: { poll: (url, signal) => createClient(toPeers, url)(pollPeer, { signal }) },
  };
  const node = await assembleNode(config, links, { clock, random: random.next, log: life.log });
  const background = new Background(node);
  await background.warmUp();
  const { peer, workload } = createApis(node);
  background.start();
  return {
    node,
    fetch: (request) => (request.url.includes("/_outpost/") ? workload : peer).app.fetch(request),
    async stop() {
      await background.stop();
      await node.gateway.close();
      await node.queue.close();
    },
    release: () => node.queue.close(),
  };
}
