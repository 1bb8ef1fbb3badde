import { healthStatus } from "../../shared/protocol/health.ts";
import { VERSION } from "../../shared/version.ts";
import type { NodeParts } from "../node-parts.ts";
import { Metrics, type Sample } from "./metrics.ts";

const flag = (value: boolean): number => (value ? 1 : 0);

export function nodeMetrics(node: NodeParts): Metrics {
  const metrics = new Metrics({
    outpost_id: node.config.platform.outpostId ?? "",
    node_id: node.config.nodeId,
  });
  metrics.gauge({
    name: "outpost_build_info",
    help: "The running version.",
    labelNames: ["version"],
    read: () => [[{ version: VERSION }, 1]],
  });
  metrics.gauge({
    name: "process_resident_memory_bytes",
    help: "Resident memory size.",
    read: () => process.memoryUsage.rss(),
  });
  metrics.gauge({
    name: "outpost_node_status",
    help: "1 for the node's current status.",
    labelNames: ["status"],
    read: () => healthStatus.options.map((status) => [{ status }, flag(status === node.health.status())]),
  });
  metrics.gauge({
    name: "outpost_check_passing",
    help: "1 while the health check passes.",
    labelNames: ["check"],
    read: () => node.health.checks().map(({ name, status }) => [{ check: name }, flag(status === "pass")]),
  });
  addPlatformMetrics(metrics, node);
  addQueueMetrics(metrics, node);
  addPeerMetrics(metrics, node);
  return metrics;
}

function addPlatformMetrics(metrics: Metrics, { breakers, heartbeats }: NodeParts): void {
  metrics.gauge({
    name: "outpost_platform_reachable",
    help: "0 in degradation mode, else 1. Absent when no portal is configured.",
    read: () => (breakers.byName.size === 0 ? [] : flag(!breakers.degraded)),
  });
  metrics.gauge({
    name: "outpost_platform_breaker_open",
    help: "1 while the platform breaker is open or half open.",
    labelNames: ["breaker"],
    read: () => [...breakers.byName].map(([breaker, { state }]) => [{ breaker }, flag(state !== "closed")]),
  });
  metrics.counter({
    name: "outpost_heartbeats_total",
    help: "Heartbeats attempted.",
    labelNames: ["channel", "result"],
    read: () =>
      [...heartbeats.attempts].flatMap(([channel, { totals }]) =>
        Object.entries(totals).map(([result, total]): Sample => [{ channel, result }, total]),
      ),
  });
  metrics.gauge({
    name: "outpost_heartbeat_last_success_timestamp_seconds",
    help: "When the portal last accepted a heartbeat; 0 before the first.",
    labelNames: ["channel"],
    read: () =>
      [...heartbeats.attempts].map(([channel, record]) => [
        { channel },
        (record.lastSuccessAtMs ?? 0) / 1000,
      ]),
  });
}

function addQueueMetrics(metrics: Metrics, { queue }: NodeParts): void {
  const total =
    (name: "accepted" | "delivered" | "queued" | "quarantined" | "purged") => (): number | Sample[] =>
      queue.state?.totals[name] ?? [];
  metrics.gauge({
    name: "outpost_audit_queue_depth",
    help: "Events waiting for the portal.",
    read: total("queued"),
  });
  metrics.gauge({
    name: "outpost_audit_quarantined",
    help: "Events in quarantine.",
    read: total("quarantined"),
  });
  for (const name of ["accepted", "delivered", "purged"] as const) {
    const help = `Events ${name} over the life of the queue file.`;
    metrics.counter({ name: `outpost_audit_${name}_total`, help, read: total(name) });
  }
  metrics.gauge({
    name: "outpost_audit_queue_oldest_age_seconds",
    help: "Age of the oldest queued event; 0 when there is none.",
    read: () => (queue.state ? (queue.report().oldest_age_seconds ?? 0) : []),
  });
  metrics.gauge({
    name: "outpost_audit_queue_disk_bytes",
    help: "Size of the queue file and its write-ahead log.",
    read: () => queue.file.diskUsageBytes(),
  });
}

function addPeerMetrics(metrics: Metrics, { cluster }: NodeParts): void {
  metrics.gauge({
    name: "outpost_cluster_peers",
    help: "Peers by state.",
    labelNames: ["state"],
    read() {
      const view = cluster.view();
      return (["healthy", "degraded", "unreachable"] as const).map((state) => [
        { state },
        view[`${state}_peers`],
      ]);
    },
  });
  metrics.gauge({
    name: "outpost_peer_reachable",
    help: "1 while the peer's breaker is closed.",
    labelNames: ["peer"],
    read: () => cluster.peers().map((peer) => [{ peer: peer.url }, flag(peer.circuit_breaker === "closed")]),
  });
  metrics.gauge({
    name: "outpost_peer_latency_seconds",
    help: "Round trip of the last poll that the peer answered.",
    labelNames: ["peer"],
    read: () =>
      cluster
        .peers()
        .flatMap(({ url, latency_ms }): Sample[] =>
          latency_ms === null ? [] : [[{ peer: url }, latency_ms / 1000]],
        ),
  });
}
