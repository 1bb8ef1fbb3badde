import { isoTime } from "../../shared/clock.ts";
import { outpostNamedBy } from "../../shared/crypto/certificate-names.ts";
import { durationText } from "../../shared/duration-text.ts";
import type { KeyPair } from "../../shared/node/key-pair.ts";
import { CERT_WARNING_MS } from "../../shared/protocol/fleet.ts";
import { type Finding, fail, type Patient, pass, warn } from "./finding.ts";

const RENEW =
  "Run `outpost renew OUTPOST --out DIR`, and put the files at OUTPOST_CERT_PATH and OUTPOST_KEY_PATH.";

export function examineCertificates({ config, certificates, runtime }: Patient): Finding[] {
  const { token, management, cloud, outpostId } = config.platform;
  const { value: pair, problem, missing } = certificates.identity.get();
  const nowMs = runtime.clock.wallMs();
  const findings: Finding[] = [];

  if (pair) {
    findings.push(
      pass("certificate", `${config.tls.identity.certPath} matches its key`),
      expiry("expiry", pair, nowMs, RENEW),
    );
    const owner = outpostNamedBy(pair.certificate.subjectAltName)?.outpostId;
    if (owner && outpostId && owner !== outpostId) {
      findings.push(
        fail(
          "identity",
          `the certificate is that of outpost ${owner}, but OUTPOST_ID is ${outpostId}`,
          `Correct OUTPOST_ID, or: ${RENEW}`,
        ),
      );
    }
  } else if (!missing) {
    findings.push(fail("certificate", String(problem), RENEW));
  } else if (token || !(management || cloud)) {
    findings.push(pass("certificate", `none is in use (${problem})`));
  } else {
    findings.push(
      fail(
        "certificate",
        `mTLS certificates required but missing (${problem})`,
        `Set OUTPOST_TOKEN, or: ${RENEW}`,
      ),
    );
  }

  const ca = certificates.caFile.get();
  const copyCa = "Put certs/ca.pem, as `outpost register` or `renew` wrote it, at OUTPOST_CA_PATH.";
  if (ca.value) findings.push(pass("ca", `${config.tls.caPath} is readable`));
  else if (!ca.missing) findings.push(fail("ca", String(ca.problem), copyCa));
  else if (pair) findings.push(warn("ca", String(ca.problem), copyCa));

  const shown = certificates.server === certificates.identity ? undefined : certificates.server?.get().value;
  if (shown)
    findings.push(
      expiry(
        "listener",
        shown,
        nowMs,
        "Replace the files at OUTPOST_TLS_CERT_PATH and OUTPOST_TLS_KEY_PATH.",
      ),
    );
  return findings;
}

function expiry(name: string, { validFromMs, validToMs }: KeyPair, nowMs: number, fix: string): Finding {
  if (validToMs < nowMs) return fail(name, `certificate expired on ${isoTime(validToMs)}`, fix);
  if (validFromMs > nowMs)
    return fail(
      name,
      `certificate is not valid before ${isoTime(validFromMs)}`,
      "Correct this machine's clock.",
    );
  const message = `certificate is valid until ${isoTime(validToMs)}, ${durationText(validToMs - nowMs)} from now`;
  return validToMs - nowMs < CERT_WARNING_MS ? warn(name, message, fix) : pass(name, message);
}
