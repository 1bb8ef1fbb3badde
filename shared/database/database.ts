import type { Client, InStatement, ResultSet, TransactionMode } from "@libsql/client/http";
import { type SQL, sql } from "drizzle-orm";
import type { BatchItem } from "drizzle-orm/batch";
import { LibSQLDatabase } from "drizzle-orm/libsql/driver-core";
import { LibSQLSession } from "drizzle-orm/libsql/session";
import { SQLiteAsyncDialect } from "drizzle-orm/sqlite-core";
import { DatabaseError } from "./database-error.ts";

/** As much of a libSQL client as is used. */
export interface SqlClient {
  execute(statement: InStatement): Promise<ResultSet>;
  batch(statements: InStatement[], mode: TransactionMode): Promise<ResultSet[]>;
}

export type Database = LibSQLDatabase;
export type Statement = BatchItem<"sqlite">;

/** Lends a libSQL client for one operation. */
export type Connection = <T>(operation: (client: SqlClient) => Promise<T>) => Promise<T>;

const isRead = (statement: InStatement): boolean =>
  /^\s*(select|explain)\b/i.test(typeof statement === "string" ? statement : statement.sql);

/**
 * drizzle, with every write inside a write transaction. drizzle would send a lone write through `execute`, which
 * on a local file can report success without committing, and a batch as a deferred transaction, which fails
 * instead of waiting when it meets another writer.
 */
export function createDatabase(connection: Connection): Database {
  const run: Connection = (operation) =>
    connection(operation).catch((error: unknown) => {
      throw error instanceof DatabaseError ? error : new DatabaseError(error);
    });
  const batch = (statements: InStatement[]): Promise<ResultSet[]> =>
    run((client) => client.batch(statements, statements.every(isRead) ? "deferred" : "write"));
  const execute = async (statement: InStatement): Promise<ResultSet | undefined> =>
    isRead(statement) ? run((client) => client.execute(statement)) : (await batch([statement]))[0];
  // By hand, since `drizzle()` would load the network client and WebSockets into a node that has only a file.
  const dialect = new SQLiteAsyncDialect();
  const session = new LibSQLSession(
    { batch, execute } as unknown as Client,
    dialect,
    undefined,
    {},
    undefined,
  );
  return new LibSQLDatabase("async", dialect, session, undefined) as unknown as Database;
}

/** Commits a list of statements whose length is not known in advance: all of them, or none. */
export async function commit(db: Database, statements: Statement[]): Promise<void> {
  const [first, ...rest] = statements;
  if (first) await db.batch([first, ...rest]);
}

/** For `column in …`: one parameter however long the list, since a statement takes at most 32,766. */
export function valueList(values: readonly (string | number)[]): SQL {
  return sql`(select value from json_each(${JSON.stringify(values)}))`;
}

/**
 * Many rows as one parameter: each array becomes a row of `given`, with `givenField` for its items. Unless it is
 * materialized, SQLite writes out a row's text again for every item that is read.
 */
export function withGiven(rows: unknown[][]): SQL {
  return sql`with given as materialized (select value from json_each(${JSON.stringify(rows)}))`;
}

export function givenField(index: number): string {
  return `given.value ->> '$[${index}]'`;
}
