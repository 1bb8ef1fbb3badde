import type { Clock } from "../../shared/clock.ts";
import { type CaBundle, type KeyPair, loadCaBundle, loadKeyPair } from "../../shared/node/key-pair.ts";
import { Reloading } from "../../shared/node/reloading.ts";
import { parseCertificates } from "../../shared/node/trust.ts";
import type { TlsConfig } from "./config.ts";

/** A node's certificate files, as they are now. */
export class Certificates {
  readonly identity: Reloading<KeyPair>;
  readonly caFile: Reloading<CaBundle>;
  /** What the first listener shows; undefined when it speaks plain HTTP. That choice is made once, at start. */
  readonly server: Reloading<KeyPair> | undefined;
  /** CAs that the portal has signed for. They need no file, so a read-only mount survives a rotation too. */
  announcedCas: () => string | null | undefined = () => undefined;
  #trusted: CaBundle | undefined;

  constructor(config: TlsConfig, clock: Clock) {
    this.identity = new Reloading(clock, (known) => loadKeyPair(config.identity, known));
    this.caFile = new Reloading(clock, (known) => loadCaBundle(config.caPath, known));
    const paths = config.server;
    const server = paths
      ? new Reloading<KeyPair>(clock, (known) => loadKeyPair(paths, known))
      : this.identity;
    this.server = config.mode === "auto" && server.get().value ? server : undefined;
  }

  /** Trusted besides the usual roots. */
  trustedCas(): CaBundle | undefined {
    const pem = [this.caFile.get().value?.pem, this.announcedCas()].filter(Boolean).join("\n");
    if (pem !== (this.#trusted?.pem ?? ""))
      this.#trusted = pem ? { pem, certificates: parseCertificates(pem) } : undefined;
    return this.#trusted;
  }
}
