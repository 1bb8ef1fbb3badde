import { START_TIME } from "./fake-clock.ts";

/** Heartbeats with only the fields that every sender must give, and `fields` over them. */
export const platformBeat = (outpost, fields = {}) =>
  outpost.call(`${outpost.paths.own}/heartbeat`, { json: { version: "0.1.0", uptime: 1, ...fields } });

export const enhancedBeat = (outpost, fields = {}, path = "/v1/outpost/heartbeat") =>
  outpost.call(path, { json: { outpost_id: outpost.id, version: "0.1.0", uptime_seconds: 1, ...fields } });

/** The fields of a healthy node that cannot reach the peers in `lost`. */
export function seeing(node_id, lost = []) {
  const cluster = {
    cluster_status: lost.length > 0 ? "degraded" : "healthy",
    node_id,
    node_status: "healthy",
    peer_count: lost.length,
    healthy_peers: 0,
    degraded_peers: 0,
    unreachable_peers: lost.length,
    peers: lost.map((id) => ({
      node_id: id,
      url: `http://${id}.test:1`,
      status: "healthy",
      circuit_breaker: "open",
    })),
    evaluated_at: START_TIME,
  };
  return { node_id, cluster };
}
