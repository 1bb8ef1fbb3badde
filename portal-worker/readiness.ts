import type { Database } from "../shared/database/database.ts";
import { schemaVersion } from "../shared/database/schema-version.ts";
import { errorMessage } from "../shared/error-message.ts";
import type { Check } from "../shared/protocol/health.ts";
import type { Portal } from "./portal.ts";
import { KNOWN_VERSION } from "./shared-database.ts";

export async function readinessChecks({ db, config, hostChecks = [] }: Portal): Promise<Check[]> {
  const database = await databaseCheck(db).catch((error: unknown) => ({
    status: "fail" as const,
    message: errorMessage(error),
  }));
  return [
    { name: "database", ...database },
    ...hostChecks,
    secretCheck(
      "signing_key",
      config.signingKey,
      "PORTAL_SIGNING_KEY is not set, so nodes get no policy and audit logs are not signed",
    ),
    secretCheck("ca", config.certificates.ca, "PORTAL_CA_CERT is not set, so outposts get tokens only"),
  ];
}

async function databaseCheck(db: Database): Promise<Omit<Check, "name">> {
  const found = await schemaVersion(db);
  if (found < KNOWN_VERSION)
    return { status: "fail", message: "the database is not migrated; run `outpost migrate`" };
  // Only a replica that was running before the migration gets this far, and a balancer must keep it meanwhile.
  if (found > KNOWN_VERSION)
    return { status: "warn", message: "a newer release has migrated the database; upgrade this replica" };
  return { status: "pass", message: "ok" };
}

function secretCheck(name: string, secret: unknown, whenMissing: string): Check {
  return secret ? { name, status: "pass", message: "ok" } : { name, status: "warn", message: whenMissing };
}
