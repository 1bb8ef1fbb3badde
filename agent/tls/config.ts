import { resolve } from "node:path";
import { type KeyPairPaths, readServerKeyPair } from "../../shared/node/key-pair.ts";
import type { Settings } from "../../shared/settings.ts";

export interface TlsConfig {
  identity: KeyPairPaths;
  caPath: string;
  /** A certificate for the first listener, in place of the identity. */
  server: KeyPairPaths | undefined;
  mode: "auto" | "off";
}

export function readTlsConfig(settings: Settings): TlsConfig {
  const path = (name: string, fallback: string): string => resolve(settings.text(name) ?? fallback);
  return {
    identity: {
      certPath: path("OUTPOST_CERT_PATH", "certs/outpost.pem"),
      keyPath: path("OUTPOST_KEY_PATH", "certs/outpost.key"),
    },
    caPath: path("OUTPOST_CA_PATH", "certs/ca.pem"),
    server: readServerKeyPair(settings, "OUTPOST_TLS"),
    mode: settings.choice("OUTPOST_TLS", ["auto", "off"]) ?? "auto",
  };
}
