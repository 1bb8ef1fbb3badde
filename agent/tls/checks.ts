import { type Clock, isoTime, SECOND_MS } from "../../shared/clock.ts";
import type { KeyPair } from "../../shared/node/key-pair.ts";
import type { Reloading } from "../../shared/node/reloading.ts";
import type { Check } from "../../shared/protocol/health.ts";
import type { Certificates } from "./certificates.ts";
import { type Renewal, renewalDueMs } from "./renewal.ts";

/** Files that are replaced one after the other do not match for a moment, and that is no fault. */
const REPLACEMENT_GRACE_MS = 30 * SECOND_MS;

export function certificateChecks(
  certificates: Certificates,
  renewal: Renewal | undefined,
  clock: Clock,
): () => Check[] {
  const { identity, server } = certificates;
  const sources = [pairCheck("certificate", identity, clock, () => renewal?.attempts.lastError)];
  if (server && server !== identity)
    sources.push(pairCheck("listener_certificate", server, clock, () => undefined));
  return () => sources.flatMap((source) => source());
}

function pairCheck(
  name: string,
  files: Reloading<KeyPair>,
  clock: Clock,
  renewalError: () => string | undefined,
): () => Check[] {
  let unusableSinceMs: number | undefined;
  return () => {
    const { value: pair, problem, missing } = files.get();
    const warn = (message: string): Check[] => [{ name, status: "warn", message }];
    if (!pair) return missing ? [] : warn(`the certificate is not usable: ${problem}`);
    unusableSinceMs = problem ? (unusableSinceMs ?? clock.monotonicMs()) : undefined;
    if (clock.monotonicMs() - (unusableSinceMs ?? Number.POSITIVE_INFINITY) > REPLACEMENT_GRACE_MS) {
      return warn(`keeping the last good certificate, which a restart would lose: ${problem}`);
    }
    const cause = renewalError();
    const expiry = `${isoTime(pair.validToMs)}${cause && renewalDueMs(pair) <= clock.wallMs() ? `; renewal failed: ${cause}` : ""}`;
    return pair.validToMs < clock.wallMs()
      ? warn(`certificate expired on ${expiry}`)
      : [{ name, status: "pass", message: `valid until ${expiry}` }];
  };
}
