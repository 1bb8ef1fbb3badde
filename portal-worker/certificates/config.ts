import { DAY_MS } from "../../shared/clock.ts";
import { fromBase64 } from "../../shared/crypto/base64.ts";
import { x509 } from "../../shared/crypto/x509.ts";
import type { Settings } from "../../shared/settings.ts";

export interface CaConfig {
  certPem: string;
  keyDer: Uint8Array<ArrayBuffer>;
}

export interface CertificateConfig {
  ca: CaConfig | undefined;
  /** Still given to nodes, so that they trust the peers which it certified. */
  previousCaPem: string | undefined;
  lifetimeMs: number;
  forwarded: { header: string; secret: string } | undefined;
}

const DAY_S = DAY_MS / 1000;

export function readCertificateConfig(settings: Settings): CertificateConfig {
  const certPem = readCaCertificate(settings, "PORTAL_CA_CERT");
  const keyDer = readCaKey(settings, "PORTAL_CA_KEY");
  settings.requireTogether("PORTAL_CA_CERT", "PORTAL_CA_KEY");
  if (certPem && keyDer && namesAnotherKey(keyDer, certPem))
    settings.problem("PORTAL_CA_KEY", "is not the key of PORTAL_CA_CERT");
  // Nothing is signed with the previous key. It is taken so that a rotation can rename both values alike.
  readCaKey(settings, "PORTAL_CA_KEY_PREVIOUS");

  const header = settings.parsed("PORTAL_CLIENT_CERT_HEADER", "a header name", (text) =>
    /^[\w-]{1,64}$/.test(text) ? text : undefined,
  );
  // A certificate is public, so a header that holds one proves nothing unless the proxy proves itself.
  const secret = settings.key("PORTAL_PROXY_SECRET");
  settings.requireTogether("PORTAL_CLIENT_CERT_HEADER", "PORTAL_PROXY_SECRET");
  return {
    ca: certPem && keyDer ? { certPem, keyDer } : undefined,
    previousCaPem: readCaCertificate(settings, "PORTAL_CA_CERT_PREVIOUS"),
    lifetimeMs: settings.secondsAsMs("PORTAL_CERT_LIFETIME_S", 90 * DAY_S, { min: 5, max: 825 * DAY_S }),
    forwarded: header && secret ? { header, secret } : undefined,
  };
}

function readCaCertificate(settings: Settings, name: string): string | undefined {
  const text = settings.secret(name);
  if (text === undefined) return undefined;
  try {
    const certificate = new x509.X509Certificate(fromBase64(text) ?? new Uint8Array());
    const { namedCurve } = certificate.publicKey.algorithm as { namedCurve?: string };
    const isCa = certificate.getExtension(x509.BasicConstraintsExtension)?.ca;
    if (isCa && namedCurve === "P-256") return `${certificate.toString("pem")}\n`;
  } catch {
    // Reported below, without the value.
  }
  return settings.problem(
    name,
    "must be one CA certificate with an ECDSA P-256 key (PEM or base64); see `outpost keygen`",
  );
}

/** PKCS #8 for P-256 holds the curve's identifier right after that of the algorithm. */
const P256_PKCS8 = "\x2a\x86\x48\xce\x3d\x02\x01\x06\x08\x2a\x86\x48\xce\x3d\x03\x01\x07\x04";

function readCaKey(settings: Settings, name: string): Uint8Array<ArrayBuffer> | undefined {
  const text = settings.secret(name);
  if (text === undefined) return undefined;
  const der = fromBase64(text);
  if (der && String.fromCharCode(...der.subarray(0, 32)).includes(P256_PKCS8)) return der;
  return settings.problem(
    name,
    "must be an ECDSA P-256 private key (PKCS #8, PEM or base64); see `outpost keygen`",
  );
}

const POINT_BYTES = 65;

/** A key file nearly always ends with its public point. Where it does not, a mismatch shows at the first issue. */
function namesAnotherKey(keyDer: Uint8Array, certPem: string): boolean {
  const certified = new Uint8Array(new x509.X509Certificate(certPem).publicKey.rawData).slice(-POINT_BYTES);
  return (
    keyDer.length > 2 * POINT_BYTES && keyDer.slice(-POINT_BYTES).some((byte, at) => byte !== certified[at])
  );
}
