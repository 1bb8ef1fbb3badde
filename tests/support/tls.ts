import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Agent } from "undici";
import { onTestFinished } from "vitest";
import { issueCertificate } from "../../portal-worker/certificates/authority.ts";
import { readCertificateConfig } from "../../portal-worker/certificates/config.ts";
import { generateSecrets } from "../../portal-worker/secrets.ts";
import { generateKeys, P256, x509 } from "../../shared/crypto/x509.ts";
import { formatEnvFile } from "../../shared/node/env-file.ts";
import { Settings } from "../../shared/settings.ts";
import { startPortalProcess } from "./fleet.ts";
import { scratchFolder } from "./scratch.ts";

const HOUR_MS = 3_600_000;

/** A CA as the portal makes one. `issue` signs for an outpost, with no portal having recorded it. */
export async function outpostCa(nowMs = Date.now(), settings = {}) {
  const secrets = await generateSecrets(nowMs);
  const config = readCertificateConfig(new Settings({ ...secrets, ...settings }));
  const issue = async (identity, atMs = nowMs, csr = undefined) =>
    issueCertificate(config, identity, csr, atMs);
  return { secrets, pem: config.ca.certPem, issue };
}

/** A self-signed certificate for loopback, written to files. It stands for a site's own PKI. */
export async function serverCertificate(
  folder = scratchFolder(),
  names = [
    { type: "dns", value: "localhost" },
    { type: "ip", value: "127.0.0.1" },
  ],
) {
  const { keys, privateKeyPem: key } = await generateKeys();
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: `CN=Test server ${crypto.randomUUID()}`,
    notBefore: new Date(Date.now() - HOUR_MS),
    notAfter: new Date(Date.now() + HOUR_MS),
    keys,
    signingAlgorithm: P256,
    extensions: [new x509.SubjectAlternativeNameExtension(names)],
  });
  const files = {
    cert: `${certificate.toString("pem")}\n`,
    key,
    certPath: join(folder, "server.pem"),
    keyPath: join(folder, "server.key"),
  };
  writeFileSync(files.certPath, files.cert);
  writeFileSync(files.keyPath, key);
  return files;
}

/** A client that trusts `ca` and shows the certificate in `issued`, if any. */
export function tlsClient(ca, issued = {}) {
  const agent = new Agent({ connect: { ca, cert: issued.client_cert, key: issued.client_key } });
  onTestFinished(() => agent.destroy());
  return agent;
}

export function writePair(folder, { client_cert, client_key }) {
  const paths = { certPath: join(folder, "outpost.pem"), keyPath: join(folder, "outpost.key") };
  writeFileSync(paths.certPath, client_cert);
  writeFileSync(paths.keyPath, client_key);
  return paths;
}

/** `outpost portal` on its own TLS listener. */
export async function startTlsPortalProcess(env = {}) {
  const server = await serverCertificate();
  const portal = await startPortalProcess(
    { PORTAL_TLS_CERT_PATH: server.certPath, PORTAL_TLS_KEY_PATH: server.keyPath, ...env },
    { dispatcher: tlsClient(server.cert), cliEnv: { PORTAL_SERVER_CA_PATH: server.certPath } },
  );
  return Object.assign(portal, { server });
}

/** Leaves the outpost with its certificate alone. */
export async function dropToken(portal, outpost) {
  const path = `/v1/orgs/${outpost.orgId}/outposts/${outpost.id}/revoke`;
  const { status, text } = await portal.admin(path, { json: { kind: "token" } });
  if (status !== 200) throw new Error(text);
  writeFileSync(outpost.config, formatEnvFile({ ...outpost.values, OUTPOST_TOKEN: undefined }));
}
