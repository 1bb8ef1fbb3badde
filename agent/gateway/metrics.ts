import type { EndpointState } from "../../shared/protocol/heartbeat.ts";
import type { Metrics, Sample } from "../health/metrics.ts";
import type { Gateway } from "./gateway.ts";

export function addGatewayMetrics(
  metrics: Metrics,
  { routes, tally, recorder, screen, underWay }: Gateway,
): void {
  const perEndpoint = (name: string, help: string, read: (state: EndpointState) => number): void =>
    metrics.gauge({
      name,
      help,
      labelNames: ["route", "endpoint"],
      read: () =>
        routes.endpoints().map((state): Sample => [{ route: state.route, endpoint: state.url }, read(state)]),
    });
  perEndpoint("outpost_endpoint_healthy", "0 while ejected, else 1.", (state) => Number(state.healthy));
  perEndpoint(
    "outpost_endpoint_consecutive_5xx",
    "The current error streak.",
    (state) => state.consecutive_5xx,
  );
  metrics.counter({
    name: "outpost_gateway_requests_total",
    help: "Gateway requests that have ended.",
    labelNames: ["route", "outcome", "status"],
    read: () => tally.requests.samples(),
  });
  metrics.gauge({
    name: "outpost_gateway_active_requests",
    help: "Gateway requests under way.",
    read: () => underWay.size,
  });
  metrics.gauge({
    name: "outpost_gateway_buffered_bytes",
    help: "Request bodies held for inspection.",
    read: () => screen.budget.heldBytes,
  });
  metrics.counter({
    name: "outpost_gateway_audit_gaps_total",
    help: "Requests that were answered although an audit event of theirs was lost.",
    read: () => recorder.gaps,
  });
  metrics.counter({
    name: "outpost_dlp_matches_total",
    help: "Requests that a DLP rule matched.",
    labelNames: ["rule"],
    read: () => tally.matches.samples(),
  });
  metrics.counter({
    name: "outpost_dlp_uninspected_total",
    help: "Bodies that could not be inspected in full, whether refused or let through.",
    labelNames: ["route", "reason"],
    read: () => tally.uninspected.samples(),
  });
}
