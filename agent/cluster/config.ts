import { MAX_PEER_URL_CHARS } from "../../shared/protocol/cluster-health.ts";
import { MAX_PEERS } from "../../shared/protocol/limits.ts";
import { getClusterHealth } from "../../shared/protocol/routes/node-health.ts";
import { parseBaseUrl, type Settings } from "../../shared/settings.ts";
import type { BreakerConfig } from "../breaker/circuit-breaker.ts";

export interface DnsConfig {
  name: string;
  port: number;
  /** Undefined means the scheme of this node's own listener. */
  scheme: "http" | "https" | undefined;
  intervalMs: number;
  staleAfterMs: number;
}

export interface ClusterConfig {
  /** Whether heartbeats carry the cluster view. Peers are polled either way. */
  enabled: boolean;
  staticPeers: string[];
  dns: DnsConfig | undefined;
  pollIntervalMs: number;
  healthPath: string;
  breaker: BreakerConfig;
}

const TAKEN_PATHS = ["/health", "/healthz", "/readyz", "/metrics", "/openapi.json"];

export function readClusterConfig(settings: Settings): ClusterConfig {
  const peerForm = "a list of URLs with protocol and port, such as https://outpost-2.internal:8443";
  const staticPeers = [...new Set(settings.list("OUTPOST_PEERS", peerForm, parsePeerUrl))];
  if (staticPeers.length > MAX_PEERS) settings.problem("OUTPOST_PEERS", `lists more than ${MAX_PEERS} peers`);
  const pathForm = `a path such as /cluster/health, other than ${TAKEN_PATHS.join(", ")}`;
  return {
    enabled: settings.boolean("OUTPOST_CLUSTER_MODE", false),
    staticPeers,
    dns: readDnsConfig(settings),
    pollIntervalMs: settings.secondsAsMs("OUTPOST_PEER_POLL_INTERVAL_S", 15),
    healthPath: settings.parsed("OUTPOST_CLUSTER_HEALTH_PATH", pathForm, parsePath) ?? getClusterHealth.path,
    breaker: {
      failureThreshold: settings.count("OUTPOST_CB_FAILURE_THRESHOLD", 3),
      resetTimeoutMs: settings.secondsAsMs("OUTPOST_CB_RESET_TIMEOUT_S", 60),
      successThreshold: settings.count("OUTPOST_CB_SUCCESS_THRESHOLD", 1),
      halfOpenMaxCalls: 1,
      callTimeoutMs: settings.secondsAsMs("OUTPOST_PEER_TIMEOUT_S", 5),
    },
  };
}

function readDnsConfig(settings: Settings): DnsConfig | undefined {
  const wanted = settings.choice("OUTPOST_PEER_DISCOVERY", ["static", "dns"]) === "dns";
  const name = settings.parsed(
    "OUTPOST_PEER_DISCOVERY_DNS",
    "a DNS name, without protocol or port",
    (text) => (/^[\w.-]{1,253}$/.test(text) ? text : undefined),
  );
  if (wanted && !settings.text("OUTPOST_PEER_DISCOVERY_DNS")) {
    settings.problem("OUTPOST_PEER_DISCOVERY_DNS", "is required with OUTPOST_PEER_DISCOVERY=dns");
  }
  const rest = {
    port: settings.integer("OUTPOST_PEER_DISCOVERY_PORT", 8443, { min: 1, max: 65535 }),
    scheme: settings.choice("OUTPOST_PEER_DISCOVERY_SCHEME", ["http", "https"]),
    intervalMs: settings.secondsAsMs("OUTPOST_PEER_DISCOVERY_INTERVAL_S", 60),
    staleAfterMs: settings.secondsAsMs("OUTPOST_PEER_DISCOVERY_STALE_S", 300),
  };
  return wanted && name ? { name, ...rest } : undefined;
}

/** The nodes of a cluster are set up alike, so peers speak what this node's own listener does. */
export function withPeerScheme(dns: DnsConfig, servesTls: boolean): DnsConfig & { scheme: "http" | "https" } {
  return { ...dns, scheme: dns.scheme ?? (servesTls ? "https" : "http") };
}

function parsePeerUrl(text: string): string | undefined {
  const url = /^\w+:\/\/[^/]+:0*[1-9]\d*(\/|$)/.test(text) ? parseBaseUrl(text) : undefined;
  return url && url.length <= MAX_PEER_URL_CHARS ? url : undefined;
}

function parsePath(text: string): string | undefined {
  const path = text.replace(/\/+$/, "");
  return /^(\/[\w~-][\w.~-]*)+$/.test(path) && !TAKEN_PATHS.includes(path) ? path : undefined;
}
