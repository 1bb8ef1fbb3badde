import { resolve } from "node:path";
import type { ListenAddress } from "../../shared/address.ts";
import { type KeyPairPaths, readServerKeyPair } from "../../shared/node/key-pair.ts";
import { type LogConfig, readLogConfig } from "../../shared/node/pino-logger.ts";
import type { Settings } from "../../shared/settings.ts";
import {
  type PortalConfig,
  type RemoteDatabaseConfig,
  readPortalConfig,
  readRemoteDatabase,
} from "../config.ts";

export interface NodePortalConfig {
  portal: PortalConfig;
  /** Undefined for the embedded database in `dataDir`. */
  remote: RemoteDatabaseConfig | undefined;
  dataDir: string;
  listen: ListenAddress;
  tls: KeyPairPaths | undefined;
  sweepIntervalMs: number;
  log: LogConfig;
}

export function readNodePortalConfig(settings: Settings): NodePortalConfig {
  const config = {
    portal: readPortalConfig(settings),
    remote: readRemoteDatabase(settings),
    dataDir: resolve(settings.text("PORTAL_DATA_DIR") ?? "data"),
    listen: settings.listenAddress("PORTAL_LISTEN", { host: "127.0.0.1", port: 8787 }),
    tls: readServerKeyPair(settings, "PORTAL_TLS"),
    // Sweeps much more than a minute apart would look like an outage.
    sweepIntervalMs: settings.secondsAsMs("PORTAL_SWEEP_INTERVAL_S", 10, { min: 0.01, max: 60 }),
    log: readLogConfig(settings),
  };
  settings.finish();
  return config;
}
