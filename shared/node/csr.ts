import { createPrivateKey, createPublicKey, generateKeyPairSync } from "node:crypto";
import { P256, x509 } from "../crypto/x509.ts";

const ALGORITHMS: Record<string, { name: string; hash: string; namedCurve?: string }> = {
  prime256v1: P256,
  secp384r1: { name: "ECDSA", namedCurve: "P-384", hash: "SHA-384" },
  rsa: { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" },
};

export function newPrivateKey(): string {
  return String(
    generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "pkcs8", format: "pem" }),
  );
}

/** Proves possession of the key. The portal chooses every name, so the subject is a placeholder. */
export async function createCsr(privateKeyPem: string): Promise<string> {
  const key = createPrivateKey(privateKeyPem);
  const algorithm = ALGORITHMS[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? ""];
  if (!algorithm) throw new Error("the key is neither ECDSA P-256, ECDSA P-384 nor RSA");
  const privateDer = key.export({ type: "pkcs8", format: "der" });
  const publicDer = createPublicKey(key).export({ type: "spki", format: "der" });
  const keys = {
    privateKey: await crypto.subtle.importKey("pkcs8", privateDer, algorithm, false, ["sign"]),
    publicKey: await crypto.subtle.importKey("spki", publicDer, algorithm, true, ["verify"]),
  };
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name: "CN=outpost",
    keys,
    signingAlgorithm: algorithm,
  });
  return request.toString("pem");
}
