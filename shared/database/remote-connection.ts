import { createClient } from "@libsql/client/http";
import { systemClock } from "../clock.ts";
import { DeadlineError, withDeadline } from "../deadline.ts";
import type { Connection } from "./database.ts";
import { retryWhileBusy } from "./retry-busy.ts";

/** The client has no timeout of its own. This one is below a node's, so that the node hears the cause. */
const TIMEOUT_MS = 8000;
/** sqld now and then refuses one of two writers that arrive together. */
const BUSY_RETRY_DELAYS_MS = [2, 10, 50, 200];

export type Send = (request: Request, options: { signal: AbortSignal }) => Promise<Response>;

/** `DatabaseError` names a cause by its code, which a `DeadlineError` lacks. */
export function withinTimeout<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  return withDeadline(systemClock, TIMEOUT_MS, work).catch((error: unknown) => {
    throw error instanceof DeadlineError ? Object.assign(error, { code: "ETIMEDOUT" }) : error;
  });
}

/** A client for each operation: in a Worker a shared one would make requests wait on each other's I/O. */
export function remoteConnection(url: string, authToken: string | undefined, send: Send = fetch): Connection {
  return (operation) =>
    withinTimeout(async (signal) => {
      const client = createClient({ url, authToken, fetch: (request: Request) => send(request, { signal }) });
      try {
        return await retryWhileBusy(BUSY_RETRY_DELAYS_MS, () => operation(client));
      } finally {
        client.close();
      }
    });
}
