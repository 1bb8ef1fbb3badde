import { eq } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { send } from "../../tests/support/http.ts";
import { startNodeHost, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { outpostCa, serverCertificate, tlsClient } from "../../tests/support/tls.ts";
import { credentials } from "../auth/table.ts";

const json = { version: "0.1.0", uptime: 1 };
const FORWARDING = { PORTAL_CLIENT_CERT_HEADER: "X-Client-Cert", PORTAL_PROXY_SECRET: "from-the-proxy" };

const edgeHeaders = (issued, changes) => ({
  "MF-CF-Blob": JSON.stringify({
    tlsClientAuth: {
      certPresented: "1",
      certVerified: "SUCCESS",
      certRevoked: "0",
      certFingerprintSHA256: issued.cert_fingerprint,
      ...changes,
    },
  }),
});
const proxyHeaders = (issued, secret = FORWARDING.PORTAL_PROXY_SECRET) => ({
  "x-client-cert": encodeURIComponent(issued.client_cert),
  "x-outpost-proxy-secret": secret,
});

/** Each answers with the portal and a function that sends a heartbeat showing a certificate. */
const WAYS = {
  async "a TLS handshake with the Node host"() {
    const portal = await startPortalOn("node");
    const { cert, certPath, keyPath } = await serverCertificate();
    const url = await startNodeHost({
      ...portal.env,
      PORTAL_TLS_CERT_PATH: certPath,
      PORTAL_TLS_KEY_PATH: keyPath,
    });
    return [
      portal,
      (path, issued, key) => send(url + path, { json, key, dispatcher: tlsClient(cert, issued) }),
    ];
  },
  async "Cloudflare's edge"() {
    const portal = await startPortalOn("worker", { PORTAL_CLOUDFLARE_MTLS: "true" });
    return [
      portal,
      (path, issued, key) => send(portal.url + path, { json, key, headers: edgeHeaders(issued) }),
    ];
  },
  async "a proxy before the Node host"() {
    const portal = await startPortalOn("node", FORWARDING);
    return [
      portal,
      (path, issued, key) => send(portal.url + path, { json, key, headers: proxyHeaders(issued) }),
    ];
  },
  async "a proxy before the Worker"() {
    const portal = await startPortalOn("worker", FORWARDING);
    return [
      portal,
      (path, issued, key) => send(portal.url + path, { json, key, headers: proxyHeaders(issued) }),
    ];
  },
};

test.each(Object.keys(WAYS))("through %s, only a live certificate of the outpost gets in", async (way) => {
  const [portal, show] = await WAYS[way]();
  const outpost = await portal.register();
  const path = `${outpost.paths.own}/heartbeat`;
  const refusal = (complaint, status = 401) => ({ status, text: expect.stringContaining(complaint) });
  expect((await show(path, outpost)).status).toBe(200);
  expect(await show(path, await portal.register())).toMatchObject(refusal("another outpost", 403));

  const foreign = await (await outpostCa()).issue({ orgId: outpost.org_id, outpostId: outpost.id });
  expect(await show(path, foreign)).toMatchObject(refusal("not known"));

  const renewed = (await portal.admin(`${outpost.paths.own}/renew`, { json: { revoke_previous: true } }))
    .body;
  expect(await show(path, outpost)).toMatchObject(refusal("was revoked on"));
  expect((await show(path, outpost, outpost.token)).status).toBe(200);
  expect((await show(path, renewed, "a wrong token")).status).toBe(200);

  await portal.db
    .update(credentials)
    .set({ expiresAt: 1000 })
    .where(eq(credentials.id, renewed.cert_fingerprint));
  expect(await show(path, renewed)).toMatchObject(refusal("certificate expired on 1970-01-01T00:00:01.000Z"));

  const last = (await portal.admin(`${outpost.paths.own}/renew`, { method: "POST" })).body;
  expect((await show(path, last)).status).toBe(200);
  await portal.admin(outpost.paths.own, { method: "DELETE" });
  expect(await show(path, last)).toMatchObject(refusal("deregistered"));
});

describe("a forged header gets nobody in", () => {
  test.each(["worker", "node"])("on the %s host with no setting", async (host) => {
    const portal = await startPortalOn(host);
    const outpost = await portal.register();
    const headers = { ...edgeHeaders(outpost), ...proxyHeaders(outpost) };
    expect((await send(`${portal.url}${outpost.paths.own}/heartbeat`, { json, headers })).status).toBe(401);
  });

  test("with a real certificate but without the proxy's secret", async () => {
    const portal = await startPortalOn("node", FORWARDING);
    const outpost = await portal.register();
    const beat = async (headers) =>
      (await send(`${portal.url}${outpost.paths.own}/heartbeat`, { json, headers })).status;
    expect(await beat(proxyHeaders(outpost, "a guess"))).toBe(401);
    expect(await beat(proxyHeaders(outpost, ""))).toBe(401);
    expect(await beat({ ...proxyHeaders(outpost), "x-client-cert": "%zz not a certificate" })).toBe(401);
    const rfc9440 = `:${outpost.client_cert.replace(/-.*-|\s/g, "")}:`;
    expect(await beat({ ...proxyHeaders(outpost), "x-client-cert": rfc9440 })).toBe(200);
  });

  test("when the edge has not verified the certificate", async () => {
    const portal = await startPortalOn("worker", { PORTAL_CLOUDFLARE_MTLS: "true" });
    const outpost = await portal.register();
    for (const changes of [
      { certPresented: "0" },
      { certVerified: "FAILED:self signed certificate" },
      { certRevoked: "1" },
    ]) {
      const headers = edgeHeaders(outpost, changes);
      expect((await send(`${portal.url}${outpost.paths.own}/heartbeat`, { json, headers })).status).toBe(401);
    }
  });
});
