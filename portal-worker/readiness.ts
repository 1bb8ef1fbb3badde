import journal from "../migrations/portal/meta/_journal.json" with { type: "json" };
import type { Database } from "../shared/database/database.ts";
import { NewerFormatError, schemaVersion } from "../shared/database/schema-version.ts";
import { errorMessage } from "../shared/error-message.ts";
import type { Check } from "../shared/protocol/health.ts";
import type { Services } from "./portal.ts";

export async function readinessChecks({ db, config }: Services): Promise<Check[]> {
  const fault = await databaseProblem(db).catch(errorMessage);
  return [
    { name: "database", status: fault ? "fail" : "pass", message: fault ?? "ok" },
    secretCheck(
      "signing_key",
      config.signingKey,
      "PORTAL_SIGNING_KEY is not set, so nodes get no policy and audit logs are not signed",
    ),
    secretCheck("ca", config.certificates.ca, "PORTAL_CA_CERT is not set, so outposts get tokens only"),
  ];
}

async function databaseProblem(db: Database): Promise<string | undefined> {
  const found = await schemaVersion(db);
  const known = journal.entries.length;
  if (found > known) return new NewerFormatError(found, known).message;
  return found < known ? "the database is not migrated; run `outpost migrate`" : undefined;
}

function secretCheck(name: string, secret: unknown, whenMissing: string): Check {
  return secret ? { name, status: "pass", message: "ok" } : { name, status: "warn", message: whenMissing };
}
