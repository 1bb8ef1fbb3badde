import { type SQL, type SQLWrapper, sql } from "drizzle-orm";

const utf8 = new TextDecoder();

/**
 * Reads a column that may have been damaged or tampered with. As text, libSQL would hide what follows a NUL, and
 * abort the process on invalid UTF-8; here such bytes become U+FFFD, and fail whatever check comes next.
 */
export function storedText(column: SQLWrapper): SQL<string> {
  // In a Worker drizzle decodes a blob itself. The dot keeps it from dropping a leading byte-order mark.
  return sql`cast('.' || ${column} as blob)`.mapWith(decodeStored);
}

/** For `storedText` in a raw query, whose values drizzle does not map. */
export function decodeStored(value: ArrayBuffer | string): string {
  return (typeof value === "string" ? value : utf8.decode(value)).slice(1);
}
