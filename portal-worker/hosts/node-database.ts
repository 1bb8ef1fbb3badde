import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import { systemClock } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import { keepingConnection } from "../../shared/database/keeping-connection.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { DiskWait } from "../../shared/node/file-client.ts";
import { makeFolder } from "../../shared/node/files.ts";
import { leanFetch } from "../../shared/node/lean-fetch.ts";
import { LocalFile } from "../../shared/node/local-file.ts";
import { migrate } from "../../shared/node/migrate.ts";
import type { Check } from "../../shared/protocol/health.ts";
import { openSharedDatabase } from "../shared-database.ts";
import type { NodePortalConfig } from "./node-config.ts";

export interface PortalDatabase {
  db: Database;
  /** Where it is, without any secret. */
  location: string;
  migrate(): Promise<string[]>;
  close(): Promise<void>;
}

/** Heartbeats land all over the file, and SQLite's defaults would read and copy the same pages again and again. */
const FILE_PRAGMAS = ["cache_size = -65536", "wal_autocheckpoint = 4000", "journal_size_limit = 20000000"];

export function openPortalDatabase(
  { remote, dataDir }: Pick<NodePortalConfig, "remote" | "dataDir">,
  diskWait: DiskWait = "inline",
): PortalDatabase {
  if (remote) {
    const db = openSharedDatabase(keepingConnection(remote.url, remote.authToken, systemClock, leanFetch));
    return portalDatabase(db, remote.url.replace(/\?.*/, ""), async () => undefined);
  }
  makeFolder(dataDir);
  const path = join(dataDir, "portal.db");
  const file = new LocalFile(path, diskWait, FILE_PRAGMAS);
  return portalDatabase(file.db, path, () => file.close());
}

/** SQLite opens a file that it may not write without complaint, and then stays read-only. So this is asked once. */
export function fileChecks(path: string): Check[] {
  try {
    accessSync(path, constants.W_OK);
    return [];
  } catch {
    const message = "portal.db is read-only; make PORTAL_DATA_DIR and its files writable, and restart";
    return [{ name: "database_file", status: "fail", message }];
  }
}

function portalDatabase(db: Database, location: string, close: () => Promise<void>): PortalDatabase {
  const migrateOrExplain = (): Promise<string[]> =>
    migrate(db, "portal").catch((error: unknown) => {
      throw new Error(`Cannot migrate ${location}: ${errorMessage(error)}`);
    });
  return { db, location, migrate: migrateOrExplain, close };
}
