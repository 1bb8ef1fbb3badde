import { errorCode, errorMessage, withoutQuery } from "../error-message.ts";
import { NewerFormatError } from "./newer-format.ts";

export type DatabaseFault =
  | "unreachable"
  | "refused"
  | "not_migrated"
  | "newer_format"
  | "busy"
  | "full"
  | "corrupt"
  | "io"
  | "constraint"
  | "statement";

/** The driver's own text can quote SQL, so it only picks one of these. */
const FAULTS: [RegExp, DatabaseFault, string][] = [
  [/no such (table|column)|has no column/, "not_migrated", "is not migrated; run `outpost migrate`"],
  [/SQLITE_CONSTRAINT/, "constraint", "refused a row that conflicts with another"],
  [/SQLITE_(BUSY|LOCKED)|TRANSACTION_TIMEOUT/, "busy", "is locked by another writer"],
  [/SQLITE_FULL/, "full", "has no disk space left"],
  [/SQLITE_(CORRUPT|NOTADB)/, "corrupt", "file is corrupt"],
  [/SQLITE_(IOERR|CANTOPEN|READONLY|PERM)|Unable to open connection/, "io", "file cannot be read or written"],
  [/status 40[13]|Unauthorized/, "refused", "refused the credentials; check LIBSQL_AUTH_TOKEN"],
  [/status 429/, "busy", "has too many connections"],
  [/^(SQLITE_|SQL_|ARGS_|RESPONSE_TOO_LARGE)/, "statement", "refused a statement"],
];

/** Safe to log and to return: it holds no SQL and no parameter. */
export class DatabaseError extends Error {
  readonly fault: DatabaseFault;

  constructor(cause: unknown) {
    const code = errorCode(cause) ?? errorCode(cause instanceof Error ? cause.cause : undefined);
    const text = `${code ?? ""} ${errorMessage(cause)}`;
    const [, fault, complaint] =
      cause instanceof NewerFormatError
        ? ([undefined, "newer_format", `is refused: ${cause.message}`] as const)
        : (FAULTS.find(([pattern]) => pattern.test(text)) ?? []);
    const detail = code && fault !== "not_migrated" ? ` (${code})` : "";
    super(`the database ${complaint ?? "cannot be reached"}${detail}`, { cause });
    this.fault = fault ?? "unreachable";
  }
}

export function databaseFault(error: unknown): DatabaseFault | undefined {
  const inner = withoutQuery(error);
  return inner instanceof DatabaseError ? inner.fault : undefined;
}
