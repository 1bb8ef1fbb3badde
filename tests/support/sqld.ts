import { onTestFinished } from "vitest";
import { findWorkerTools } from "../../cli/fleet/tools.ts";
import { freePort, send } from "./http.ts";
import { launch } from "./process.ts";
import { scratchFolder } from "./scratch.ts";

/** The real libSQL server, on an empty database. */
export async function startSqld(onEnd = onTestFinished) {
  const tools = findWorkerTools();
  if (tools.missing) throw new Error(tools.missing);
  const folder = scratchFolder(onEnd);
  const address = `127.0.0.1:${await freePort()}`;
  let server = null;
  const sqld = {
    url: `http://${address}`,
    async start() {
      server = launch([tools.sqld, "--db-path", "db", "--http-listen-addr", address, "--no-welcome"], {
        cwd: folder,
        onEnd,
      });
      await server.until(async () => (await send(`${sqld.url}/health`)).status === 200);
    },
    stop: (signal = "SIGKILL") => server.stop(signal),
  };
  await sqld.start();
  return sqld;
}
