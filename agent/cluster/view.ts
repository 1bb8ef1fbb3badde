import type { ClusterHealth, PeerView } from "../../shared/protocol/cluster-health.ts";
import type { HealthStatus } from "../../shared/protocol/health.ts";
import { MAX_PEERS } from "../../shared/protocol/limits.ts";

/** What is known of one address. Several may lead to one peer, or to this node. */
export interface Sighting {
  view: PeerView;
  instanceId: string | undefined;
  fromDns: boolean;
}

/** One view for each peer, from whichever of its addresses works best. */
export function distinctPeers(sightings: Sighting[], ownInstanceId: string): PeerView[] {
  const peers = new Map<string, PeerView>();
  for (const { view, instanceId } of withoutDualStackTwins(sightings)) {
    if (instanceId === ownInstanceId) continue;
    // Not by node id where there is an instance id: nodes on one host share the default.
    const identity = instanceId ? `instance ${instanceId}` : view.node_id ? `node ${view.node_id}` : view.url;
    const other = peers.get(identity);
    if (!other || (other.circuit_breaker !== "closed" && view.circuit_breaker === "closed"))
      peers.set(identity, view);
  }
  return [...peers.values()].slice(0, MAX_PEERS);
}

/**
 * Dual-stack DNS lists each pod once in each family. An address that has never answered cannot be matched to its
 * twin, as when pods listen on IPv4 alone, so in such an answer only one family may stand for silent peers.
 */
function withoutDualStackTwins(sightings: Sighting[]): Sighting[] {
  const hasAnswered = ({ view }: Sighting): boolean => view.status !== "unknown";
  const listed = sightings.filter((sighting) => sighting.fromDns);
  const v6 = listed.filter(({ view }) => view.url.includes("["));
  const v4 = listed.filter(({ view }) => !view.url.includes("["));
  if (v4.length !== v6.length) return sightings;
  const spare = new Set(v6.filter(hasAnswered).length > v4.filter(hasAnswered).length ? v4 : v6);
  return sightings.filter((sighting) => hasAnswered(sighting) || !spare.has(sighting));
}

export function clusterView(
  nodeId: string,
  nodeStatus: HealthStatus,
  peers: PeerView[],
  now: string,
): ClusterHealth {
  const reachable = peers.filter((peer) => peer.circuit_breaker === "closed");
  const healthy = reachable.filter((peer) => peer.status === "healthy").length;
  return {
    cluster_status: nodeStatus === "healthy" && healthy < peers.length ? "degraded" : nodeStatus,
    node_id: nodeId,
    node_status: nodeStatus,
    peer_count: peers.length,
    healthy_peers: healthy,
    degraded_peers: reachable.length - healthy,
    unreachable_peers: peers.length - reachable.length,
    peers,
    evaluated_at: now,
  };
}
