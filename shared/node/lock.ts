import { pathToFileURL } from "node:url";
import { createClient } from "@libsql/client/sqlite3";
import { DatabaseError } from "../database/database-error.ts";

export class InUseError extends Error {}

/**
 * Holds a write transaction on an empty database beside `path`. The kernel drops that lock when the process
 * dies, so unlike a pid file it is never stale, and it needs no disk space. Answers with the release.
 */
export async function lockPath(path: string): Promise<() => void> {
  let client: ReturnType<typeof createClient> | undefined;
  try {
    client = createClient({ url: pathToFileURL(`${path}.lock`).href, concurrency: 1 });
    await client.execute("pragma journal_mode = OFF");
    const transaction = await client.transaction("write");
    return () => {
      transaction.close();
      client?.close();
    };
  } catch (cause) {
    client?.close();
    const error = new DatabaseError(cause);
    throw error.fault === "busy" ? new InUseError("it is in use by another process") : error;
  }
}
