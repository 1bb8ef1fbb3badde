import type { Clock } from "../../shared/clock.ts";
import { type CaBundle, type KeyPair, loadCaBundle, loadKeyPair } from "../../shared/node/key-pair.ts";
import { Reloading } from "../../shared/node/reloading.ts";
import type { TlsConfig } from "./config.ts";

export interface Certificates {
  identity: Reloading<KeyPair>;
  ca: Reloading<CaBundle>;
  /** What the first listener shows; undefined when it speaks plain HTTP. That choice is made once, at start. */
  server: Reloading<KeyPair> | undefined;
}

export function openCertificates(config: TlsConfig, clock: Clock): Certificates {
  const identity = new Reloading<KeyPair>(clock, (known) => loadKeyPair(config.identity, known));
  const ca = new Reloading<CaBundle>(clock, (known) => loadCaBundle(config.caPath, known));
  const paths = config.server;
  const server = paths ? new Reloading<KeyPair>(clock, (known) => loadKeyPair(paths, known)) : identity;
  return { identity, ca, server: config.mode === "auto" && server.get().value ? server : undefined };
}
