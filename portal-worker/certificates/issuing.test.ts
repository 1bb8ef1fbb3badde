import { createPrivateKey, generateKeyPairSync, X509Certificate } from "node:crypto";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { DAY_MS } from "../../shared/clock.ts";
import { generateKeys, P256, x509 } from "../../shared/crypto/x509.ts";
import { createCsr, newPrivateKey } from "../../shared/node/csr.ts";
import { Settings } from "../../shared/settings.ts";
import { onBothHosts, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { outpostCa } from "../../tests/support/tls.ts";
import { readCertificateConfig } from "./config.ts";

const rsaKey = (modulusLength) =>
  generateKeyPairSync("rsa", { modulusLength }).privateKey.export({ type: "pkcs1", format: "pem" });

onBothHosts("issuing certificates", {}, (portal) => {
  test("registration gives a 90-day P-256 certificate from the CA, and the portal keeps no key", async () => {
    const outpost = await portal.register();
    const certificate = new X509Certificate(outpost.client_cert);
    expect(certificate.verify(new X509Certificate(outpost.ca_bundle).publicKey)).toBe(true);
    expect(certificate.checkPrivateKey(createPrivateKey(outpost.client_key))).toBe(true);
    expect(certificate.publicKey.asymmetricKeyDetails).toEqual({ namedCurve: "prime256v1" });
    expect(certificate.ca).toBe(false);
    expect(new Date(certificate.validTo).toISOString()).toBe(outpost.cert_expiry);
    expect(Math.round((Date.parse(outpost.cert_expiry) - Date.now()) / DAY_MS)).toBe(90);

    const tables = await portal.db.all(sql`select name from sqlite_master where type = 'table'`);
    const rows = await Promise.all(
      tables.map(({ name }) => portal.db.all(sql`select * from ${sql.identifier(name)}`)),
    );
    expect(JSON.stringify(rows)).toContain(outpost.cert_fingerprint);
    expect(JSON.stringify(rows)).not.toContain(outpost.client_key.split("\n")[2]);
  });

  test("a CSR gives its key and nothing else", async () => {
    const { keys, privateKeyPem } = await generateKeys();
    const csr = await x509.Pkcs10CertificateRequestGenerator.create({
      name: "CN=portal.test, O=someone else",
      keys,
      signingAlgorithm: P256,
      extensions: [
        new x509.BasicConstraintsExtension(true),
        new x509.SubjectAlternativeNameExtension([{ type: "dns", value: "portal.test" }]),
      ],
    });
    const outpost = await portal.register({
      name: "portal.test",
      csr: csr.toString("pem").replaceAll("\n", "\r\n"),
    });
    const certificate = new X509Certificate(outpost.client_cert);
    expect(outpost.client_key).toBeNull();
    expect(certificate.checkPrivateKey(createPrivateKey(privateKeyPem))).toBe(true);
    expect(certificate).toMatchObject({
      ca: false,
      subject: `O=${outpost.org_id}\nCN=${outpost.id}`,
      subjectAltName: `URI:urn:outpost:${outpost.org_id}:${outpost.id}, DNS:${outpost.id}.outpost.invalid`,
    });
  });

  test("a CSR that is no CSR, is forged or has a weak key is refused, and registers nothing", async () => {
    const { id: orgId } = await portal.createOrg();
    const forged = Buffer.from((await createCsr(newPrivateKey())).replace(/-.*-|\s/g, ""), "base64");
    forged[forged.indexOf("outpost")] ^= 1;
    for (const [csr, complaint] of [
      ["", "PKCS #10"],
      ["hello", "PKCS #10"],
      [forged.toString("base64"), "signature"],
      [await createCsr(rsaKey(1024)), "2048"],
    ]) {
      const reply = await portal.admin(`/v1/orgs/${orgId}/outposts`, { json: { name: "edge", csr } });
      expect(reply).toMatchObject({ status: 400, text: expect.stringContaining(complaint) });
    }
    expect((await portal.register({ orgId, csr: await createCsr(rsaKey(2048)) })).client_cert).toContain(
      "BEGIN",
    );
  });

  test("a node gets one more certificate for itself alone, and revokes none", async () => {
    const [outpost, other] = [await portal.register(), await portal.register()];
    const json = { csr: await createCsr(outpost.client_key) };
    const issued = await outpost.call(`${outpost.paths.own}/certificate`, { json });
    expect(issued).toMatchObject({ status: 200, body: { client_key: null } });
    expect((await other.call(`${outpost.paths.own}/certificate`, { json })).status).toBe(403);
    expect((await portal.admin(`${outpost.paths.own}/credentials`)).body.items).toMatchObject([
      { id: issued.body.cert_fingerprint, revoked_at: null },
      { id: outpost.cert_fingerprint, revoked_at: null },
      { kind: "token", revoked_at: null },
    ]);
  });

  test("revoking spares the other kind, and a mistyped exception revokes nothing", async () => {
    const outpost = await portal.register();
    const { own } = outpost.paths;
    const renewed = (await portal.admin(`${own}/renew`, { method: "POST" })).body;
    expect(
      (await portal.admin(`${own}/revoke`, { json: { kind: "certificate", except: "ab" } })).status,
    ).toBe(404);
    const except = new X509Certificate(renewed.client_cert).fingerprint256;
    expect((await portal.admin(`${own}/revoke`, { json: { kind: "certificate", except } })).body).toEqual({
      revoked: 1,
    });
    const { items } = (await portal.admin(`${own}/credentials`)).body;
    expect(items.filter((item) => item.revoked_at).map((item) => item.id)).toEqual([
      outpost.cert_fingerprint,
    ]);
  });

  test("a deregistered outpost gets no certificate", async () => {
    const { paths } = await portal.register();
    await portal.admin(paths.own, { method: "DELETE" });
    expect((await portal.admin(`${paths.own}/renew`, { method: "POST" })).status).toBe(409);
  });
});

test("a Worker without a CA registers with a token alone, and says what is missing", async () => {
  const portal = await startPortalOn("worker", { PORTAL_CA_CERT: "", PORTAL_CA_KEY: "" });
  const outpost = await portal.register();
  expect(outpost).toMatchObject({ token: expect.any(String), client_cert: null });
  expect(await portal.admin(`${outpost.paths.own}/renew`, { method: "POST" })).toMatchObject({
    status: 503,
    text: expect.stringContaining("PORTAL_CA_CERT"),
  });
});

test("a key that is not the CA's, and an expired CA, issue nothing", async () => {
  const identity = { orgId: crypto.randomUUID(), outpostId: crypto.randomUUID() };
  const ca = await outpostCa();
  const mismatched = await outpostCa(Date.now(), { PORTAL_CA_KEY: ca.secrets.PORTAL_CA_KEY });
  await expect(mismatched.issue(identity)).rejects.toThrow("PORTAL_CA_KEY is not the key of PORTAL_CA_CERT");
  await expect(ca.issue(identity, Date.now() + 4000 * DAY_MS)).rejects.toThrow("expired");
});

test("the CA is read as PEM too, and every bad value is named without being shown", async () => {
  const ca = await outpostCa();
  const asPem = new Settings({
    PORTAL_CA_CERT: ca.pem.replaceAll("\n", "\r\n"),
    PORTAL_CA_KEY: `-----BEGIN PRIVATE KEY-----\n${ca.secrets.PORTAL_CA_KEY}\n-----END PRIVATE KEY-----\n`,
  });
  expect(readCertificateConfig(asPem).ca.certPem).toBe(ca.pem);
  asPem.finish();

  const mismatched = new Settings({ ...ca.secrets, PORTAL_CA_KEY: newPrivateKey() });
  readCertificateConfig(mismatched);
  expect(() => mismatched.finish()).toThrow("PORTAL_CA_KEY is not the key of PORTAL_CA_CERT");

  const settings = new Settings({
    PORTAL_CA_KEY: ca.secrets.PORTAL_SIGNING_KEY,
    PORTAL_CA_CERT_PREVIOUS: "nonsense",
    PORTAL_CLIENT_CERT_HEADER: "X-Client-Cert",
  });
  readCertificateConfig(settings);
  expect(() => settings.finish()).toThrow(
    /PORTAL_CA_KEY must be.*PORTAL_CA_CERT is required.*PORTAL_PROXY_SECRET is required.*PORTAL_CA_CERT_PREVIOUS must be/s,
  );
  expect(() => settings.finish()).not.toThrow(ca.secrets.PORTAL_SIGNING_KEY);
});
