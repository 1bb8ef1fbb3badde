import { expect } from "vitest";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { ADMIN_KEY, startPortalProcess } from "./fleet.ts";
import { send } from "./http.ts";
import { startComposeNginx } from "./nginx.ts";
import { outpost as cli } from "./process.ts";
import { startSqld } from "./sqld.ts";
import { serverCertificate, tlsClient } from "./tls.ts";

/** Two replicas on one sqld, behind nginx with the configuration that is shipped. */
export async function startReplicas({ migrators = 1 } = {}) {
  const sqld = await startSqld();
  const migrations = await Promise.all(
    Array.from({ length: migrators }, () => cli(["migrate"], { env: { LIBSQL_URL: sqld.url } })),
  );
  expect(migrations.map(({ code }) => code)).toEqual(Array(migrators).fill(0));
  const env = {
    ...(await generateSecrets()),
    API_KEY_ADMIN: ADMIN_KEY,
    LIBSQL_URL: sqld.url,
    TRUST_PROXY: "true",
    PORTAL_SWEEP_INTERVAL_S: "0.5",
    OUTPOST_LOG_LEVEL: "debug",
  };
  const replicas = await Promise.all([1, 2].map(() => startPortalProcess(env)));
  const server = await serverCertificate();
  const address = await startComposeNginx(
    replicas.map(({ url }) => url),
    server,
  );
  const dispatcher = tlsClient(server.cert);
  const front = (path, options) =>
    send(`https://${address}${path}`, { key: ADMIN_KEY, dispatcher, reset: false, ...options });
  return { sqld, replicas, front };
}
