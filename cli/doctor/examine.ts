import { readAgentConfig } from "../../agent/config.ts";
import { Certificates } from "../../agent/tls/certificates.ts";
import { systemClock } from "../../shared/clock.ts";
import type { Logger } from "../../shared/logger.ts";
import { loadSettings } from "../../shared/node/env-file.ts";
import { examineCertificates } from "./certificates.ts";
import type { Finding } from "./finding.ts";
import { examinePeers } from "./peers.ts";
import { examinePortal } from "./portal.ts";
import { examineRunningNode } from "./running-node.ts";
import { examineSettings } from "./settings.ts";
import { examinePolicy, examineQueue } from "./storage.ts";

const ignore = (): void => undefined;
/** Whatever the node's code would log comes back as a finding. */
const silent: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore, child: () => silent };

/** Sends no heartbeat and no event, so that it can run beside the node without showing in the fleet. */
export async function examine(
  configPath: string | undefined,
  environment: NodeJS.ProcessEnv = process.env,
): Promise<Finding[]> {
  const settings = loadSettings(configPath, environment);
  const config = readAgentConfig(settings);
  const runtime = { clock: systemClock, random: Math.random, log: silent };
  const patient = { config, runtime, certificates: new Certificates(config.tls, systemClock) };
  // First, since the cached policy may announce a CA that the later checks need.
  const policy = await examinePolicy(patient);
  const others = await Promise.all([
    examinePortal(patient),
    examinePeers(patient),
    examineQueue(patient),
    examineRunningNode(patient),
  ]);
  return [
    ...examineSettings(patient, settings, configPath),
    ...examineCertificates(patient),
    ...others.flat(),
    ...policy,
  ];
}
