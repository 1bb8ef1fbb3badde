import type { InStatement, ResultSet, TransactionMode } from "@libsql/client/http";
import {
  BatchCond,
  type BatchStep,
  type InValue,
  openHttp,
  parseLibsqlUrl,
  type RowsResult,
  Stmt,
  type Stream,
} from "@libsql/hrana-client";
import type { SqlClient } from "./database.ts";
import { type Send, withinTimeout } from "./remote-connection.ts";

/**
 * One connection inside the server, kept between requests, on the protocol library beneath @libsql/client. That
 * client opens another for every operation, which must read the schema and fill a page cache again.
 */
export class KeptStream implements SqlClient {
  /** The server turned the last request away without running it, as it does once it has forgotten the stream. */
  turnedAway = false;
  readonly #stream: Stream;

  constructor(url: string, authToken: string | undefined, send: Send) {
    const parsed = parseLibsqlUrl(url);
    const exchange = (request: Request): Promise<Response> =>
      withinTimeout(async (signal) => {
        const reply = await send(request, { signal });
        this.turnedAway = reply.status >= 400 && reply.status < 500;
        return new Response(await reply.arrayBuffer(), reply);
      });
    this.#stream = openHttp(
      parsed.hranaHttpUrl as string,
      parsed.authToken ?? authToken,
      exchange,
    ).openStream();
  }

  async execute(statement: InStatement): Promise<ResultSet> {
    return toResultSet(await this.#stream.query(toStmt(statement)));
  }

  /** One request, in which each step runs only if the one before it succeeded. */
  async batch(statements: InStatement[], mode: TransactionMode): Promise<ResultSet[]> {
    const steps = [mode === "write" ? "begin immediate" : "begin", ...statements, "commit"].map(toStmt);
    const batch = this.#stream.batch();
    let last: BatchStep | undefined;
    const outcomes = steps.map((step) => {
      last = last ? batch.step().condition(BatchCond.ok(last)) : batch.step();
      return last.query(step);
    });
    const undo = batch.step().condition(BatchCond.not(BatchCond.ok(last as BatchStep)));
    // It fails where SQLite has already rolled back.
    undo.run("rollback").catch(() => undefined);
    const [results] = await Promise.all([Promise.all(outcomes), batch.execute()]);
    return results.map(toResultSet).slice(1, -1);
  }

  close(): void {
    this.#stream.close();
  }
}

function toStmt(statement: InStatement): Stmt {
  const { sql, args = [] } = typeof statement === "string" ? { sql: statement } : statement;
  return new Stmt(sql).bindIndexes(args as InValue[]);
}

function toResultSet(result: RowsResult | undefined): ResultSet {
  if (!result) throw new Error("The server skipped a statement.");
  return { rows: result.rows, rowsAffected: result.affectedRowCount } as ResultSet;
}
