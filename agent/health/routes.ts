import { type Api, type Guards, jsonResponse } from "../../shared/http/api.ts";
import type { HealthStatus, NodeHealth } from "../../shared/protocol/health.ts";
import { getClusterHealth, getHealth, getMetrics } from "../../shared/protocol/routes/node-health.ts";
import { VERSION } from "../../shared/version.ts";
import { addGatewayMetrics } from "../gateway/metrics.ts";
import type { NodeParts } from "../node-parts.ts";
import { healthOf } from "./health.ts";
import { nodeMetrics } from "./node-metrics.ts";

/** Balancers read the status code, people the body. */
const withStatus = (body: object, status: HealthStatus): Response =>
  jsonResponse(body, status === "unhealthy" ? 503 : 200);

export function mountHealthRoutes(api: Api<Guards>, node: NodeParts): void {
  const { config, instanceId, health, cluster } = node;
  const metrics = nodeMetrics(node);
  addGatewayMetrics(metrics, node.gateway);
  const { registry } = metrics;

  api.on(getHealth, () => {
    const checks = health.checks();
    const status = healthOf(checks);
    const body: NodeHealth = {
      status,
      node_id: config.nodeId,
      instance_id: instanceId,
      version: VERSION,
      checks,
    };
    return withStatus(body, status);
  });

  for (const path of new Set([getClusterHealth.path, config.cluster.healthPath])) {
    api.on({ ...getClusterHealth, path }, () => {
      const view = cluster.view();
      return withStatus(view, view.cluster_status);
    });
  }

  api.on(
    getMetrics,
    async () => new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } }),
  );
}
