import { createPrivateKey } from "node:crypto";
import { realpathSync, statSync } from "node:fs";
import { isoTime, MINUTE_MS, SECOND_MS } from "../../shared/clock.ts";
import { outpostNamedBy } from "../../shared/crypto/certificate-names.ts";
import { errorMessage } from "../../shared/error-message.ts";
import type { Pass } from "../../shared/loop.ts";
import { withJitter } from "../../shared/loop.ts";
import { replaceFile } from "../../shared/node/files.ts";
import type { KeyPair } from "../../shared/node/key-pair.ts";
import type { Reloading } from "../../shared/node/reloading.ts";
import { parseCertificates } from "../../shared/node/trust.ts";
import type { IssuedCertificate } from "../../shared/protocol/routes/credentials.ts";
import { Attempts } from "../attempts.ts";
import type { Runtime } from "../runtime.ts";
import type { Certificates } from "./certificates.ts";
import type { TlsConfig } from "./config.ts";

const LOOK_INTERVAL_MS = 10 * SECOND_MS;
const MAX_RETRY_MS = 15 * MINUTE_MS;

export type RequestCertificate = (csr: string, signal: AbortSignal) => Promise<IssuedCertificate>;

export function renewalDueMs({ validFromMs, validToMs }: KeyPair): number {
  return validToMs - (validToMs - validFromMs) / 3;
}

/**
 * Renews the identity with a third of its lifetime left. The key stays the same and nothing is revoked, so one
 * atomic write is the whole change: a crash at any point leaves a working pair, and other nodes notice nothing.
 */
export class Renewal {
  readonly attempts: Attempts;
  readonly #config: TlsConfig;
  readonly #certificates: Certificates;
  readonly #request: RequestCertificate;
  readonly #runtime: Runtime;

  constructor(config: TlsConfig, certificates: Certificates, request: RequestCertificate, runtime: Runtime) {
    this.attempts = new Attempts(runtime.clock);
    this.#config = config;
    this.#certificates = certificates;
    this.#request = request;
    this.#runtime = runtime;
  }

  readonly pass: Pass = async (signal) => {
    const { clock, random, log } = this.#runtime;
    const { value: pair, problem } = this.#certificates.identity.reload();
    // Files that someone is in the middle of replacing, and certificates from another CA, are left alone.
    if (!pair || problem || !outpostNamedBy(pair.certificate.subjectAltName)) return LOOK_INTERVAL_MS;
    const untilDueMs = renewalDueMs(pair) - clock.wallMs();
    if (untilDueMs > 0) return Math.min(untilDueMs, LOOK_INTERVAL_MS);
    const previousError = this.attempts.lastError;
    try {
      const renewed = await this.#renew(pair, signal);
      this.attempts.succeeded();
      // A clock far ahead makes even a new certificate look due, which must not become a loop.
      return renewed && renewalDueMs(renewed) <= clock.wallMs() ? MAX_RETRY_MS : SECOND_MS;
    } catch (error) {
      signal.throwIfAborted();
      this.attempts.failed(error);
      const cause = this.attempts.lastError;
      if (cause !== previousError)
        log.warn({}, `Cannot renew the certificate that expires on ${isoTime(pair.validToMs)}: ${cause}`);
      return withJitter(Math.min(SECOND_MS * 2 ** this.attempts.consecutiveFailures, MAX_RETRY_MS), random);
    }
  };

  async #renew(pair: KeyPair, signal: AbortSignal): Promise<KeyPair | undefined> {
    const { identity } = this.#certificates;
    const { certPath } = this.#config.identity;
    const untouched = (): boolean => stillHolds(identity, pair);
    try {
      // Proves that the file can be replaced, before the portal issues a certificate for nothing.
      await rewrite(certPath, pair.cert, untouched);
    } catch (error) {
      throw new Error(
        `its file cannot be written (${errorMessage(error)}); run \`outpost renew\` and deploy the new files`,
      );
    }
    if (!untouched()) return undefined;
    const { createCsr } = await import("../../shared/node/csr.ts");
    const issued = await this.#request(await createCsr(pair.key), signal);
    if (!parseCertificates(issued.client_cert)[0].checkPrivateKey(createPrivateKey(pair.key))) {
      throw new Error("the portal sent a certificate for another key");
    }
    if (!untouched()) return undefined;
    await this.#addToCaFile(issued.ca_bundle);
    await rewrite(certPath, issued.client_cert, untouched);
    const renewed = identity.reload().value;
    if (renewed?.cert !== issued.client_cert) return undefined;
    this.#runtime.log.info({ expires_at: issued.cert_expiry }, "Certificate renewed");
    return renewed;
  }

  /** The node itself learns CAs from its policy. The file is for the other programs that verify this node with it. */
  async #addToCaFile(bundle: string): Promise<void> {
    const { caFile } = this.#certificates;
    const file = caFile.reload();
    if (!file.value || file.problem) return;
    const known = new Set(file.value.certificates.map(String));
    const added = parseCertificates(bundle)
      .map(String)
      .filter((pem) => !known.has(pem));
    try {
      if (added.length > 0)
        await rewrite(this.#config.caPath, `${file.value.pem.trimEnd()}\n${added.join("")}`, () =>
          stillHolds(caFile, file.value),
        );
    } catch (error) {
      this.#runtime.log.warn(
        {},
        `The portal's new CA could not be added to OUTPOST_CA_PATH: ${errorMessage(error)}`,
      );
    }
  }
}

/** An operator may replace or remove the files at any time, and must not be overwritten. */
function stillHolds<Value>(files: Reloading<Value>, known: Value | undefined): boolean {
  const { value, problem } = files.reload();
  return value === known && !problem;
}

/** Keeps any symlink and the file's mode, since other programs may read it too. */
function rewrite(path: string, text: string, stillWanted: () => boolean): Promise<void> {
  const target = realpathSync(path);
  return replaceFile(target, text, { mode: statSync(target).mode, stillWanted });
}
