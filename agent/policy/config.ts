import { resolve } from "node:path";
import { type PublicKey, parsePublicKey } from "../../shared/crypto/signing.ts";
import type { Settings } from "../../shared/settings.ts";

export interface PolicyConfig {
  filePath: string | undefined;
  /** Empty means that keys are pinned at first contact. */
  signingKeys: PublicKey[];
  intervalMs: number;
  staleAfterMs: number;
  /** Infinite when turned off. */
  maxAgeMs: number;
  staleAction: "serve" | "refuse";
}

const TEN_YEARS_S = 10 * 365 * 86_400;

export function readPolicyConfig(settings: Settings): PolicyConfig {
  const filePath = settings.text("OUTPOST_POLICY_PATH");
  return {
    filePath: filePath && resolve(filePath),
    signingKeys: readSigningKeys(settings),
    intervalMs: settings.secondsAsMs("POLICY_SYNC_INTERVAL_SECONDS", 60),
    staleAfterMs: settings.secondsAsMs("OUTPOST_POLICY_STALE_THRESHOLD_S", 3600, {
      min: 0.01,
      max: TEN_YEARS_S,
    }),
    maxAgeMs:
      settings.secondsAsMs("BUNDLE_MAX_AGE_SECONDS", 3600, { min: 0, max: TEN_YEARS_S }) ||
      Number.POSITIVE_INFINITY,
    staleAction: settings.choice("OUTPOST_POLICY_STALE_ACTION", ["serve", "refuse"]) ?? "serve",
  };
}

/** A bad entry is not quoted: the likeliest mistake is to paste the private key. */
function readSigningKeys(settings: Settings): PublicKey[] {
  const name = "OUTPOST_SIGNING_KEYS";
  const complaint = "must be a list of Ed25519 public keys in base64, as /v1/signing-keys gives them";
  const entries = settings.list(name, "a key", (entry) => entry);
  const keys = entries.flatMap((entry) => parsePublicKey(entry) ?? []);
  if (keys.length < entries.length) settings.problem(name, complaint);
  return keys;
}
