import type { Context } from "hono";
import type { Clock } from "../shared/clock.ts";
import type { Database } from "../shared/database/database.ts";
import type { Logger } from "../shared/logger.ts";
import type { Check } from "../shared/protocol/health.ts";
import type { PortalConfig } from "./config.ts";
import type { Keyring } from "./signing/keyring.ts";
import type { Writer } from "./writer/writer.ts";

/** What the features need on any host. None of it holds state that another replica would miss. */
export interface Services {
  config: PortalConfig;
  db: Database;
  keyring: Keyring;
  clock: Clock;
  log: Logger;
}

export interface Portal extends Services {
  writer: Writer;
  /** What the host alone knows about readiness. */
  hostChecks?: Check[];
  /** The SHA-256 fingerprint of the certificate that the caller showed to this host, if it showed one. */
  callerCertificate(c: Context): string | undefined;
  /** The address at the other end of the connection. */
  callerAddress(c: Context): string | undefined;
}
