import { parseEnvFile } from "../../shared/node/env-file.ts";
import { readTextFile } from "../../shared/node/files.ts";
import type { Settings } from "../../shared/settings.ts";
import { type Finding, type Patient, pass, warn } from "./finding.ts";

/** Settings that are each valid, and still not what was meant. */
export function examineSettings(
  { config }: Patient,
  settings: Settings,
  configPath: string | undefined,
): Finding[] {
  const findings = [pass("configuration", `valid for node ${config.nodeId}`)];
  const inFile = configPath === undefined ? [] : Object.keys(parseEnvFile(readTextFile(configPath)).values);
  const read = new Set([...settings.names].map((name) => name.toUpperCase()));
  const unread = inFile.filter((name) => !read.has(name) && !name.startsWith("PORTAL_"));
  if (unread.length > 0)
    findings.push(warn("configuration", `a node does not read ${unread.join(", ")}`, "Check the spelling."));
  const { filePath, intervalMs, staleAfterMs, maxAgeMs } = config.policy;
  if (config.platform.management && !filePath && intervalMs >= Math.min(staleAfterMs, maxAgeMs)) {
    const fix =
      "Keep POLICY_SYNC_INTERVAL_SECONDS well below OUTPOST_POLICY_STALE_THRESHOLD_S and BUNDLE_MAX_AGE_SECONDS.";
    findings.push(
      warn("configuration", "the policy grows too old between two pulls, even when the portal is well", fix),
    );
  }
  return findings;
}
