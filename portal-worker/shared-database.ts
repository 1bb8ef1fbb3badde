import journal from "../migrations/portal/meta/_journal.json" with { type: "json" };
import { type Connection, createDatabase, type Database } from "../shared/database/database.ts";
import { NewerFormatError } from "../shared/database/newer-format.ts";
import { schemaVersion } from "../shared/database/schema-version.ts";
import { withoutQuery } from "../shared/error-message.ts";

export const KNOWN_VERSION: number = journal.entries.length;

/**
 * Refuses a database from a newer release before the first statement. One that is migrated later is still served,
 * so that replicas can be upgraded one by one after `outpost migrate`.
 */
export function openSharedDatabase(connection: Connection): Database {
  const unchecked = createDatabase(connection);
  let accepted = false;
  return createDatabase(async (operation) => {
    if (!accepted) {
      const found = await schemaVersion(unchecked).catch((error: unknown) =>
        Promise.reject(withoutQuery(error)),
      );
      if (found > KNOWN_VERSION) throw new NewerFormatError(found, KNOWN_VERSION);
      accepted = found > 0;
    }
    return connection(operation);
  });
}
