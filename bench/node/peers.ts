import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { Lab } from "../harness/lab.ts";
import { startNode } from "../harness/node.ts";
import { probeDuring } from "../harness/probe.ts";
import type { Benchmark } from "../harness/report.ts";
import { inRounds, percentile } from "../harness/rounds.ts";

const PEERS = 200;
/** The one benchmark that is not on defaults: the timers run 15 times as fast, so that a round sees breakers open and probe. */
const TIMERS = {
  OUTPOST_PEER_POLL_INTERVAL_S: String(15 / 15),
  OUTPOST_PEER_TIMEOUT_S: String(5 / 15),
  OUTPOST_CB_RESET_TIMEOUT_S: String(60 / 15),
};
const WATCHED_MS = 10_000;

interface FakePeer {
  url: string;
  polledAtMs: number[];
}

async function startPeer(lab: Lab, index: number, hangs: boolean): Promise<FakePeer> {
  const polledAtMs: number[] = [];
  const body = JSON.stringify({ status: "healthy", node_id: `peer-${index}` });
  const server = createServer((_, response) => {
    polledAtMs.push(performance.now());
    if (!hangs) response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  lab.onEnd(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, polledAtMs };
}

function pollsPerSecond({ polledAtMs }: FakePeer): number {
  const spanMs = (polledAtMs.at(-1) ?? 0) - (polledAtMs[1] ?? 0);
  // The first poll opens the connection, and is left out.
  return spanMs > 0 ? ((polledAtMs.length - 2) * 1000) / spanMs : 0;
}

function watch(hanging: number): Promise<{ polls: number; p99Ms: number }> {
  return Lab.run(async (lab) => {
    const peers = await Promise.all(
      Array.from({ length: PEERS }, (_, index) => startPeer(lab, index, index < hanging)),
    );
    const node = await startNode(lab, { ...TIMERS, OUTPOST_PEERS: peers.map(({ url }) => url).join(",") });
    const latenciesMs = await probeDuring(node.urls.peer, () => delay(WATCHED_MS));
    const view = (await (await fetch(`${node.urls.peer}/cluster/health`)).json()) as {
      healthy_peers: number;
    };
    if (view.healthy_peers !== PEERS - hanging)
      throw new Error(`The node counts ${view.healthy_peers} healthy peers.`);
    return {
      polls: Math.min(...peers.slice(hanging).map(pollsPerSecond)),
      p99Ms: percentile(latenciesMs, 0.99),
    };
  });
}

export const peers: Benchmark = async (plan) => {
  const { half, none } = await inRounds(plan, { half: () => watch(PEERS / 2), none: () => watch(0) });
  const beside = `${PEERS} healthy peers`;
  return [
    {
      work: "Polls of the least polled healthy peer, half hanging",
      unit: "/s",
      ours: half.map(({ polls }) => polls),
      beside,
      theirs: none.map(({ polls }) => polls),
      target: { atLeast: 0.98 },
    },
    {
      work: "/health p99, half the peers hanging",
      unit: "ms",
      ours: half.map(({ p99Ms }) => p99Ms),
      beside,
      theirs: none.map(({ p99Ms }) => p99Ms),
      target: { atMost: 2 },
    },
  ];
};
