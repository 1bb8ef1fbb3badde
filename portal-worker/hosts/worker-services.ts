import { systemClock } from "../../shared/clock.ts";
import type { Connection } from "../../shared/database/database.ts";
import { remoteConnection } from "../../shared/database/remote-connection.ts";
import { type Environment, Settings } from "../../shared/settings.ts";
import { type RemoteDatabaseConfig, readPortalConfig, readRemoteDatabase } from "../config.ts";
import type { Services } from "../portal.ts";
import { openSharedDatabase } from "../shared-database.ts";
import { Keyring } from "../signing/keyring.ts";
import { workerLogger } from "./worker-logger.ts";

export interface WorkerServices extends Services {
  writerCount: number;
  edgeEndsMtls: boolean;
  sweepMaxRequests: number;
}

type Connect = (url: string, authToken: string | undefined) => Connection;

/** Throws a `ConfigError` that names every bad binding. */
export function workerServices(env: Environment, connect: Connect = remoteConnection): WorkerServices {
  const settings = new Settings(env);
  const config = readPortalConfig(settings);
  const remote = readRemoteDatabase(settings);
  if (!settings.text("LIBSQL_URL")) settings.problem("LIBSQL_URL", "is not set");
  const writerCount = settings.integer("PORTAL_WRITERS", 1, { min: 1, max: 64 });
  const edgeEndsMtls = settings.boolean("PORTAL_CLOUDFLARE_MTLS", false);
  // The least leaves each of the most targets allowed one delivery, and fits the free plan.
  const sweepMaxRequests = settings.integer("PORTAL_SWEEP_MAX_REQUESTS", 900, { min: 50, max: 100_000 });
  settings.finish();
  const { url, authToken } = remote as RemoteDatabaseConfig;
  const db = openSharedDatabase(connect(url, authToken));
  const keyring = new Keyring(db, config, systemClock);
  return {
    config,
    db,
    keyring,
    clock: systemClock,
    log: workerLogger("portal"),
    writerCount,
    edgeEndsMtls,
    sweepMaxRequests,
  };
}
