import Engine from "libsql";
import { DatabaseError } from "../database/database-error.ts";

export class InUseError extends Error {}

/**
 * Holds a write transaction on an empty database beside `path`. The kernel drops that lock when the process
 * dies, so unlike a pid file it is never stale, and it needs no disk space. Answers with the release.
 */
export async function lockPath(path: string): Promise<() => void> {
  let engine: Engine.Database | undefined;
  try {
    engine = new Engine(`${path}.lock`);
    engine.exec("pragma journal_mode = OFF; begin immediate");
    return () => void engine?.close();
  } catch (cause) {
    engine?.close();
    const error = new DatabaseError(cause);
    throw error.fault === "busy" ? new InUseError("it is in use by another process") : error;
  }
}
