import { hostname } from "node:os";
import { resolve } from "node:path";
import type { ListenAddress } from "../shared/address.ts";
import { type LogConfig, readLogConfig } from "../shared/node/pino-logger.ts";
import { nodeId } from "../shared/protocol/fields.ts";
import { MAX_NODE_ID_CHARS } from "../shared/protocol/limits.ts";
import type { Settings } from "../shared/settings.ts";
import { type AuditConfig, readAuditConfig } from "./audit/config.ts";
import { type ClusterConfig, readClusterConfig } from "./cluster/config.ts";
import { type GatewayConfig, readGatewayConfig } from "./gateway/config.ts";
import { type PlatformConfig, readPlatformConfig } from "./platform/config.ts";
import { type PolicyConfig, readPolicyConfig } from "./policy/config.ts";
import { readSubsystemConfig, type SubsystemConfig } from "./subsystems/config.ts";
import { readTlsConfig, type TlsConfig } from "./tls/config.ts";

const LISTENERS = {
  peer: { setting: "OUTPOST_LISTEN", host: "0.0.0.0", port: 8443 },
  workload: { setting: "OUTPOST_WORKLOAD_LISTEN", host: "127.0.0.1", port: 8300 },
  admin: { setting: "OUTPOST_ADMIN_LISTEN", host: "127.0.0.1", port: 8301 },
};

export type ListenerName = keyof typeof LISTENERS;
type ListenerConfig = { setting: string; address: ListenAddress };

export interface AgentConfig {
  nodeId: string;
  dataDir: string;
  listeners: Record<ListenerName, ListenerConfig>;
  adminKey: string | undefined;
  workloadKey: string | undefined;
  stopGraceMs: number;
  log: LogConfig;
  tls: TlsConfig;
  cluster: ClusterConfig;
  platform: PlatformConfig;
  audit: AuditConfig;
  policy: PolicyConfig;
  gateway: GatewayConfig;
  subsystems: SubsystemConfig;
}

/** Throws a `ConfigError` that names every bad value. */
export function readAgentConfig(settings: Settings): AgentConfig {
  const dataDir = resolve(settings.text("OUTPOST_DATA_DIR") ?? "data");
  const expectedId = `one line of at most ${MAX_NODE_ID_CHARS} characters`;
  const listeners = readListeners(settings);
  const id =
    settings.parsed("OUTPOST_NODE_ID", expectedId, (text) => nodeId.safeParse(text).data) ?? hostname();
  const config = {
    nodeId: id,
    dataDir,
    listeners,
    adminKey: settings.key("OUTPOST_ADMIN_KEY"),
    workloadKey: settings.key("OUTPOST_WORKLOAD_KEY"),
    stopGraceMs: settings.secondsAsMs("OUTPOST_SHUTDOWN_GRACE_S", 20, { min: 0, max: 3600 }),
    log: readLogConfig(settings),
    tls: readTlsConfig(settings),
    cluster: readClusterConfig(settings),
    platform: readPlatformConfig(settings),
    audit: readAuditConfig(settings, dataDir, id),
    policy: readPolicyConfig(settings),
    gateway: readGatewayConfig(settings, listeners.workload.address),
    subsystems: readSubsystemConfig(settings),
  };
  settings.finish();
  return config;
}

function readListeners(settings: Settings): AgentConfig["listeners"] {
  const earlier: ListenerConfig[] = [];
  const read = ({ setting, ...fallback }: (typeof LISTENERS)[ListenerName]): ListenerConfig => {
    const address = settings.listenAddress(setting, fallback);
    const twin = earlier.find(
      (other) => other.address.host === address.host && other.address.port === address.port,
    );
    if (twin && address.port !== 0) settings.problem(setting, `is the same address as ${twin.setting}`);
    earlier.push({ setting, address });
    return { setting, address };
  };
  return { peer: read(LISTENERS.peer), workload: read(LISTENERS.workload), admin: read(LISTENERS.admin) };
}
