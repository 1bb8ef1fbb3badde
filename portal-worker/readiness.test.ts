import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ADMIN_KEY } from "../tests/support/fleet.ts";
import { enhancedBeat, platformBeat } from "../tests/support/heartbeats.ts";
import { send } from "../tests/support/http.ts";
import { portalClient, startNodeHost, startWorker } from "../tests/support/portal-hosts.ts";
import { startSqld } from "../tests/support/sqld.ts";
import { newToken } from "./auth/tokens.ts";
import { openPortalDatabase } from "./hosts/node-database.ts";
import { generateSecrets } from "./secrets.ts";

function expectUnavailable(replies, cause) {
  for (const { status, headers, body } of replies) {
    expect(headers["retry-after"]).toBe("5");
    expect([status, body.error.message]).toEqual([503, expect.stringContaining(cause)]);
    expect(body.error.message).not.toMatch(/select|insert|127\.0/i);
  }
}

describe.each([
  ["worker", startWorker],
  ["node", startNodeHost],
])("the %s host on sqld", (_, start) => {
  test("gives 503 with the cause while the database is not migrated or down, and recovers by itself", async () => {
    const sqld = await startSqld();
    const portal = portalClient(
      await start({ ...(await generateSecrets()), API_KEY_ADMIN: ADMIN_KEY, LIBSQL_URL: sqld.url }),
    );
    const reads = () => Promise.all(["/readyz", "/v1/admin/outposts"].map((path) => portal.admin(path)));
    const id = randomUUID();
    const call = (path, options) => send(portal.url + path, { key: newToken(id, 0).token, ...options });
    expectUnavailable([...(await reads()), await enhancedBeat({ id, call })], "run `outpost migrate`");

    await openPortalDatabase({ remote: { url: sqld.url } }).migrate();
    const outpost = await portal.register();
    expect((await platformBeat(outpost)).status).toBe(200);

    await sqld.stop();
    const beat = await platformBeat(outpost);
    expectUnavailable([...(await reads()), beat], "the database cannot be reached");
    expect((await portal.admin("/healthz")).status).toBe(200);

    await sqld.start();
    expect((await platformBeat(outpost)).status).toBe(200);
    expect((await portal.admin(`${outpost.paths.admin}/heartbeats`)).body.total).toBe(2);
    expect((await portal.admin("/openapi.json")).body.paths).toHaveProperty([
      "/v1/outpost/heartbeat",
      "post",
    ]);
  });
});

test("a misconfigured Worker names each variable at fault, and shows no value", async () => {
  const { admin } = portalClient(
    await startWorker({ PORTAL_WRITERS: "many", PORTAL_SIGNING_KEY: "hunter2" }),
  );
  const replies = [await admin("/readyz"), await admin("/v1/admin/outposts")];
  for (const name of ["LIBSQL_URL", "PORTAL_WRITERS", "PORTAL_SIGNING_KEY"]) expectUnavailable(replies, name);
  expect(replies[0].text).not.toMatch(/many|hunter2/);
  expect((await admin("/healthz")).status).toBe(200);
});
