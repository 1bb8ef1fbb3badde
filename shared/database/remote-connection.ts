import { createClient } from "@libsql/client/http";
import type { Connection } from "./database.ts";

/** The client has no timeout of its own. This one is below a node's, so that the node hears the cause. */
const TIMEOUT_MS = 8000;

/** A client for each operation: in a Worker a shared one would make requests wait on each other's I/O. */
export function remoteConnection(url: string, authToken: string | undefined): Connection {
  return async (operation) => {
    const controller = new AbortController();
    const timer = setTimeout(
      () => controller.abort(Object.assign(new Error("timed out"), { code: "ETIMEDOUT" })),
      TIMEOUT_MS,
    );
    const client = createClient({
      url,
      authToken,
      fetch: (request: Request) => fetch(request, { signal: controller.signal }),
    });
    try {
      return await operation(client);
    } finally {
      clearTimeout(timer);
      client.close();
    }
  };
}
