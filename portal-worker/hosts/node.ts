import { setImmediate } from "node:timers/promises";
import { getConnInfo } from "@hono/node-server/conninfo";
import { type Clock, MINUTE_MS, systemClock } from "../../shared/clock.ts";
import type { Logger } from "../../shared/logger.ts";
import { startLoop } from "../../shared/loop.ts";
import { type KeyPair, loadKeyPair } from "../../shared/node/key-pair.ts";
import { openListeners } from "../../shared/node/listeners.ts";
import { Reloading } from "../../shared/node/reloading.ts";
import { VERSION } from "../../shared/version.ts";
import { startSweeps } from "../alerts/sweep.ts";
import { createPortalApi } from "../app.ts";
import { prune } from "../retention/prune.ts";
import { oncePerTick } from "../schedule/claim.ts";
import { Keyring } from "../signing/keyring.ts";
import { createWriter } from "../writer/writer.ts";
import { handshakeFingerprint } from "./node-certificate.ts";
import type { NodePortalConfig } from "./node-config.ts";
import { fileChecks, openPortalDatabase } from "./node-database.ts";
import { withKeptSecrets } from "./node-secrets.ts";

const STOP_GRACE_MS = 10_000;

export interface RunningPortal {
  url: string;
  stop(): Promise<void>;
}

export async function startPortal(
  host: NodePortalConfig,
  rootLog: Logger,
  clock: Clock = systemClock,
): Promise<RunningPortal> {
  const log = rootLog.child({ name: "portal" });
  // Whoever drives the clock cannot wait for another thread.
  const database = openPortalDatabase(host, clock === systemClock ? "background" : "inline");
  const { db } = database;
  let config = host.portal;
  // A shared database is migrated by `outpost migrate`, and its replicas must be given the same secrets.
  if (!host.remote) {
    await database.migrate();
    config = await withKeptSecrets(config, host.dataDir, log);
  }
  const services = { config, db, keyring: new Keyring(db, config, clock), clock, log };
  const api = createPortalApi({
    ...services,
    writer: createWriter(services, setImmediate),
    hostChecks: host.remote ? [] : fileChecks(database.location),
    callerCertificate: handshakeFingerprint,
    callerAddress: (c) => getConnInfo(c).remote.address,
  });
  const { tls } = host;
  const keyPair = tls && new Reloading<KeyPair>(clock, (known) => loadKeyPair(tls, known));
  const { listener } = await openListeners(log, {
    listener: {
      setting: "PORTAL_LISTEN",
      address: host.listen,
      fetch: api.app.fetch,
      keyPair,
      requestCert: true,
    },
  });
  log.info({ url: listener.url, database: database.location, version: VERSION }, "Portal started");
  const sweeps = startSweeps(services, host.sweepIntervalMs);
  const retention = startLoop(
    clock,
    log,
    oncePerTick(services, "retention", MINUTE_MS, async (signal) => {
      await prune(services, undefined, signal);
      return false;
    }),
  );
  return {
    url: listener.url,
    async stop() {
      await Promise.all([listener.close(STOP_GRACE_MS), sweeps.stop(), retention.stop()]);
      await database.close();
      log.info({}, "Portal stopped");
    },
  };
}
