import type { Clock } from "../clock.ts";
import type { Connection, SqlClient } from "./database.ts";
import { DatabaseError } from "./database-error.ts";
import { KeptStream } from "./kept-stream.ts";
import { remoteConnection, type Send } from "./remote-connection.ts";

/** Short, because an idle stream still takes one of the server's connections. */
export const LINGER_MS = 100;

/**
 * A remote connection that keeps a stream while operations follow each other closely. Only for a process or a
 * Durable Object: the requests of a plain Worker may not share I/O.
 */
export function keepingConnection(
  url: string,
  authToken: string | undefined,
  clock: Clock,
  send: Send = fetch,
): Connection {
  const once = remoteConnection(url, authToken, send);
  const lane = (): Connection => streamLane(once, () => new KeptStream(url, authToken, send), clock);
  // Two, so that reads go on during a commit. The writer's cache also lasts, since only others' commits empty it.
  const [reads, writes] = [lane(), lane()];
  const client: SqlClient = {
    execute: (statement) => reads((lent) => lent.execute(statement)),
    batch: (statements, mode) => (mode === "write" ? writes : reads)((lent) => lent.batch(statements, mode)),
  };
  return (operation) => operation(client);
}

/** Lends one stream to one operation at a time. Any other, and the first after a pause, goes through `once`. */
function streamLane(once: Connection, open: () => KeptStream, clock: Clock): Connection {
  let stream: KeptStream | undefined;
  let lent = false;
  let lastEndMs = Number.NEGATIVE_INFINITY;
  let cancelClosing: (() => void) | undefined;

  function close(): void {
    stream?.close();
    stream = undefined;
  }

  const onStream: Connection = async (operation) => {
    cancelClosing?.();
    stream ??= open();
    lent = true;
    try {
      const result = await operation(stream);
      cancelClosing = clock.after(LINGER_MS, close);
      return result;
    } catch (error) {
      const nothingDone = stream.turnedAway || new DatabaseError(error).fault === "busy";
      // After SQLITE_BUSY a connection can report writes that it never commits.
      close();
      if (!nothingDone) throw error;
    } finally {
      lent = false;
    }
    return once(operation);
  };

  return (operation) => {
    const keeps = !lent && clock.monotonicMs() - lastEndMs < LINGER_MS;
    return (keeps ? onStream : once)(operation).finally(() => {
      lastEndMs = clock.monotonicMs();
    });
  };
}
