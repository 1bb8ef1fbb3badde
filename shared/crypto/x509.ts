import "reflect-metadata";
import * as library from "@peculiar/x509";

/** The library fails on import unless `reflect-metadata` came first, so every user takes it from here. */
export const x509 = library;

export const P256 = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

type KeyPair = Parameters<typeof x509.X509CertificateGenerator.createSelfSigned>[0]["keys"];

export async function generateKeys(): Promise<{ keys: KeyPair; privateKeyPem: string }> {
  const keys = (await crypto.subtle.generateKey(P256, true, ["sign", "verify"])) as KeyPair;
  const der = (await crypto.subtle.exportKey("pkcs8", keys.privateKey)) as ArrayBuffer;
  return { keys, privateKeyPem: `${x509.PemConverter.encode(der, "PRIVATE KEY")}\n` };
}
