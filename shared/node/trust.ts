import { X509Certificate } from "node:crypto";
import { createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import { readTextFileIfPresent } from "./files.ts";

export interface TlsMaterial {
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
}

/** Throws when the text holds no certificate, or a damaged one. */
export function parseCertificates(pem: string): [X509Certificate, ...X509Certificate[]] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  const [first, ...rest] = blocks.map((block) => new X509Certificate(block));
  if (!first) throw new Error("it holds no PEM certificate");
  return [first, ...rest];
}

/** Node's `ca` replaces the usual roots, but a portal on Cloudflare shows a public certificate, so ours is added. */
export function clientContext({ ca, cert, key }: TlsMaterial): SecureContext {
  const extraPath = process.env.NODE_EXTRA_CA_CERTS;
  const extra = ca && extraPath ? readTextFileIfPresent(extraPath) : undefined;
  return createSecureContext({ cert, key, ca: ca && [...rootCertificates, ...(extra ? [extra] : []), ca] });
}
