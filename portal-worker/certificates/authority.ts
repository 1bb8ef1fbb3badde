import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { fromBase64 } from "../../shared/crypto/base64.ts";
import { outpostUri } from "../../shared/crypto/certificate-names.ts";
import { randomHex, sha256Hex } from "../../shared/crypto/hash.ts";
import { generateKeys, P256, x509 } from "../../shared/crypto/x509.ts";
import { invalid, unavailable } from "../../shared/protocol/errors.ts";
import type { IssuedCertificate } from "../../shared/protocol/routes/credentials.ts";
import type { NodeIdentity } from "../auth/authenticate.ts";
import type { CertificateConfig } from "./config.ts";

const CA_LIFETIME_MS = 3653 * DAY_MS;
/** So that a node whose clock runs behind accepts a new certificate. */
const BACKDATING_MS = 60 * MINUTE_MS;
const MIN_RSA_BITS = 2048;

type SubjectKey = InstanceType<typeof x509.PublicKey>;

/** Positive, and with no leading zero. */
const newSerial = (): string => `4${randomHex(16).slice(1)}`;

export async function generateCa(nowMs: number): Promise<{ certPem: string; keyPem: string }> {
  const { keys, privateKeyPem } = await generateKeys();
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    serialNumber: newSerial(),
    // A name of its own, so that a verifier holding two of our CAs picks the right one.
    name: `CN=Outpost CA ${randomHex(4)}`,
    notBefore: new Date(nowMs - BACKDATING_MS),
    notAfter: new Date(nowMs + CA_LIFETIME_MS),
    keys,
    signingAlgorithm: P256,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  return { certPem: certificate.toString("pem"), keyPem: privateKeyPem };
}

export function caBundle({ ca, previousCaPem }: CertificateConfig): string | null {
  return (ca?.certPem ?? "") + (previousCaPem ?? "") || null;
}

/** Takes only the public key from a CSR, and makes a key when there is none. Every name is the portal's choice. */
export async function issueCertificate(
  config: CertificateConfig,
  { orgId, outpostId }: NodeIdentity,
  csr: string | null | undefined,
  nowMs: number,
): Promise<IssuedCertificate> {
  if (!config.ca)
    throw unavailable("ca_not_configured", "The portal issues no certificates: PORTAL_CA_CERT is not set.");
  const issuer = new x509.X509Certificate(config.ca.certPem);
  if (issuer.notAfter.getTime() <= nowMs) {
    throw unavailable("ca_expired", `PORTAL_CA_CERT expired on ${issuer.notAfter.toISOString()}.`);
  }
  const made = typeof csr === "string" ? undefined : await generateKeys();
  const publicKey = made?.keys.publicKey ?? (await keyFromCsr(csr ?? ""));
  const issuerKeyId = issuer.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: newSerial(),
    subject: [{ O: [orgId] }, { CN: [outpostId] }],
    issuer: issuer.subjectName,
    notBefore: new Date(nowMs - Math.min(BACKDATING_MS, config.lifetimeMs / 10)),
    notAfter: new Date(Math.min(nowMs + config.lifetimeMs, issuer.notAfter.getTime())),
    publicKey,
    signingKey: await crypto.subtle.importKey("pkcs8", config.ca.keyDer, P256, false, ["sign"]),
    signingAlgorithm: P256,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension([
        x509.ExtendedKeyUsage.clientAuth,
        x509.ExtendedKeyUsage.serverAuth,
      ]),
      // A DNS name that no host can have stops clients from taking the common name for a host name.
      new x509.SubjectAlternativeNameExtension([
        { type: "url", value: outpostUri(orgId, outpostId) },
        { type: "dns", value: `${outpostId}.outpost.invalid` },
      ]),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      ...(issuerKeyId ? [new x509.AuthorityKeyIdentifierExtension(issuerKeyId)] : []),
    ],
  });
  if (!(await certificate.verify({ publicKey: issuer.publicKey, signatureOnly: true }))) {
    throw unavailable("ca_mismatch", "PORTAL_CA_KEY is not the key of PORTAL_CA_CERT.");
  }
  return {
    client_cert: `${certificate.toString("pem")}\n`,
    client_key: made?.privateKeyPem ?? null,
    ca_bundle: caBundle(config) ?? "",
    cert_expiry: isoTime(certificate.notAfter.getTime()),
    cert_fingerprint: sha256Hex(new Uint8Array(certificate.rawData)),
  };
}

async function keyFromCsr(pem: string): Promise<SubjectKey> {
  let request: InstanceType<typeof x509.Pkcs10CertificateRequest>;
  let algorithm: { namedCurve?: string; modulusLength?: number };
  try {
    request = new x509.Pkcs10CertificateRequest(fromBase64(pem) ?? new Uint8Array());
    algorithm = request.publicKey.algorithm as typeof algorithm;
  } catch {
    throw invalid("csr: must be a PKCS #10 certificate request in PEM");
  }
  if (
    !["P-256", "P-384"].includes(algorithm.namedCurve ?? "") &&
    !(Number(algorithm.modulusLength) >= MIN_RSA_BITS)
  ) {
    throw invalid(`csr: its key must be ECDSA P-256, ECDSA P-384, or RSA of at least ${MIN_RSA_BITS} bits`);
  }
  if (!(await request.verify().catch(() => false)))
    throw invalid("csr: its signature does not match its key");
  return request.publicKey;
}
