import { join } from "node:path";
import type { Logger } from "../../shared/logger.ts";
import { formatEnvFile, parseEnvFile } from "../../shared/node/env-file.ts";
import { readTextFileIfPresent, replaceFile } from "../../shared/node/files.ts";
import { Settings } from "../../shared/settings.ts";
import { type PortalConfig, readPortalConfig } from "../config.ts";
import { generateSecrets } from "../secrets.ts";

/** An embedded portal makes the secrets that it was not given, once, and keeps them beside its database. */
export async function withKeptSecrets(
  given: PortalConfig,
  dataDir: string,
  log: Logger,
): Promise<PortalConfig> {
  const path = join(dataDir, "secrets.env");
  const file = parseEnvFile(readTextFileIfPresent(path) ?? "");
  const isGiven: Record<string, unknown> = {
    API_KEY_ADMIN: given.adminKey,
    PORTAL_SIGNING_KEY: given.signingKey,
    PORTAL_CA_CERT: given.certificates.ca,
    PORTAL_CA_KEY: given.certificates.ca,
  };
  const made = Object.entries(await generateSecrets()).filter(
    ([name]) => !isGiven[name] && !file.values[name],
  );
  const values = { ...file.values, ...Object.fromEntries(made) };

  const settings = new Settings(values);
  for (const problem of file.problems) settings.problem(`${path}:`, problem);
  const kept = readPortalConfig(settings);
  settings.finish();
  if (made.length > 0) {
    await replaceFile(path, formatEnvFile(values));
    log.info({}, `Made ${made.map(([name]) => name).join(", ")} and saved in ${path}`);
  }
  const { ca, previousCaPem } = given.certificates;
  return {
    ...given,
    adminKey: given.adminKey ?? kept.adminKey,
    access: {
      ...given.access,
      previousAdminKey: given.access.previousAdminKey ?? kept.access.previousAdminKey,
    },
    signingKey: given.signingKey ?? kept.signingKey,
    previousSigningKey: given.previousSigningKey ?? kept.previousSigningKey,
    certificates: {
      ...given.certificates,
      ca: ca ?? kept.certificates.ca,
      previousCaPem: previousCaPem ?? kept.certificates.previousCaPem,
    },
  };
}
