import { createPrivateKey, type X509Certificate } from "node:crypto";
import { resolve } from "node:path";
import { errorMessage } from "../error-message.ts";
import type { Settings } from "../settings.ts";
import { readTextFile } from "./files.ts";
import { parseCertificates } from "./trust.ts";

export interface KeyPairPaths {
  certPath: string;
  keyPath: string;
}

export interface KeyPair {
  cert: string;
  key: string;
  certificate: X509Certificate;
  validFromMs: number;
  validToMs: number;
}

/** Reads by path, so that a symlink swap is seen. Answers with `known` itself when the files have not changed. */
export function loadKeyPair({ certPath, keyPath }: KeyPairPaths, known?: KeyPair): KeyPair {
  const cert = readTextFile(certPath);
  const key = readTextFile(keyPath);
  if (known?.cert === cert && known.key === key) return known;
  const [certificate] = parsing(certPath, "a PEM certificate", () => parseCertificates(cert));
  const privateKey = parsing(keyPath, "an unencrypted PEM private key", () => createPrivateKey(key));
  if (!certificate.checkPrivateKey(privateKey)) throw new Error(`${keyPath} is not the key of ${certPath}`);
  return {
    cert,
    key,
    certificate,
    validFromMs: Date.parse(certificate.validFrom),
    validToMs: Date.parse(certificate.validTo),
  };
}

export interface CaBundle {
  pem: string;
  certificates: X509Certificate[];
}

export function loadCaBundle(path: string, known?: CaBundle): CaBundle {
  const pem = readTextFile(path);
  if (known?.pem === pem) return known;
  return { pem, certificates: parsing(path, "a list of PEM certificates", () => parseCertificates(pem)) };
}

function parsing<T>(path: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch {
    throw new Error(`${path} is not ${expected}`);
  }
}

/** Reads `<prefix>_CERT_PATH` and `<prefix>_KEY_PATH`. A listener must not fall back to plain HTTP by mistake. */
export function readServerKeyPair(settings: Settings, prefix: string): KeyPairPaths | undefined {
  const [certName, keyName] = [`${prefix}_CERT_PATH`, `${prefix}_KEY_PATH`];
  const [certPath, keyPath] = [settings.text(certName), settings.text(keyName)];
  settings.requireTogether(certName, keyName);
  if (!certPath || !keyPath) return undefined;
  const paths = { certPath: resolve(certPath), keyPath: resolve(keyPath) };
  try {
    loadKeyPair(paths);
  } catch (error) {
    settings.problem(`${certName} and ${keyName}`, `are not usable: ${errorMessage(error)}`);
  }
  return paths;
}
