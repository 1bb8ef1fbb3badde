import { setImmediate } from "node:timers/promises";
import type { InStatement, InValue, ResultSet, TransactionMode } from "@libsql/client/http";
import Engine from "libsql";
import AsyncEngine from "libsql/promise";
import { fromEngine, rowMaker, toEngine } from "./file-values.ts";

/** SQLite waits for a lock with the event loop stopped, so it waits briefly and the caller tries again. */
const LOCK_WAIT_MS = 10;
const MAX_PREPARED = 128;
/** How long the statements of one transaction may keep the event loop before it gets a turn. */
const SLICE_MS = 20;

/** Where a commit waits for the disk. A test or a simulation keeps it inline, so that it alone orders events. */
export type DiskWait = "inline" | "background";

type Prepared = (args: unknown[]) => Pick<ResultSet, "rows" | "rowsAffected">;

/**
 * What drizzle needs of a client, on the engine that @libsql/client uses for files. That client compiles every
 * statement anew and syncs on the event loop, which halves intake and lets a slow disk fail a health probe.
 * One operation at a time: the caller takes turns.
 */
export class FileClient {
  readonly #engine: Engine.Database;
  readonly #diskWait: DiskWait;
  readonly #prepared = new Map<string, Prepared>();

  constructor(path: string, diskWait: DiskWait) {
    this.#engine = new Engine(path, { timeout: LOCK_WAIT_MS });
    this.#diskWait = diskWait;
  }

  async execute(statement: InStatement): Promise<ResultSet> {
    return this.#run(statement);
  }

  async batch(statements: InStatement[], mode: TransactionMode): Promise<ResultSet[]> {
    this.#engine.exec(mode === "write" ? "begin immediate" : "begin");
    try {
      const results: ResultSet[] = [];
      let sliceEndMs = performance.now() + SLICE_MS;
      for (const statement of statements) {
        if (this.#diskWait === "background" && performance.now() > sliceEndMs) {
          await setImmediate();
          sliceEndMs = performance.now() + SLICE_MS;
        }
        results.push(this.#run(statement));
      }
      if (mode === "write") await this.awaitDisk("commit");
      else this.#engine.exec("commit");
      return results;
    } finally {
      if (this.#engine.inTransaction) this.#engine.exec("rollback");
    }
  }

  /** Runs a statement that takes no arguments and spends its time on the disk. */
  async awaitDisk(sql: string): Promise<void> {
    if (this.#diskWait === "inline") this.#engine.exec(sql);
    // Both classes wrap the same handle. Only this call is worth the trip to another thread.
    else await AsyncEngine.prototype.exec.call(this.#engine, sql);
  }

  close(): void {
    this.#prepared.clear();
    this.#engine.close();
  }

  #run(statement: InStatement): ResultSet {
    const { sql, args = [] } = typeof statement === "string" ? { sql: statement } : statement;
    const prepared = this.#prepared.get(sql) ?? this.#prepare(sql);
    // Put back last, so that the first is the least recently used. One that fails is not put back.
    this.#prepared.delete(sql);
    const result = prepared((args as InValue[]).map(toEngine));
    // Some pragmas act when they are compiled.
    if (!sql.startsWith("pragma")) this.#prepared.set(sql, prepared);
    if (this.#prepared.size > MAX_PREPARED)
      this.#prepared.delete(this.#prepared.keys().next().value as string);
    return result as ResultSet;
  }

  #prepare(sql: string): Prepared {
    const statement = this.#engine.prepare(sql).safeIntegers(true);
    const columns = statement.columns().map(({ name }) => name);
    if (columns.length === 0) return (args) => ({ rows: [], rowsAffected: statement.run(args).changes });
    const toRow = rowMaker(columns);
    statement.raw(true);
    return (args) => ({
      rows: (statement.all(args) as unknown[][]).map((values) => toRow(values.map(fromEngine))),
      rowsAffected: 0,
    });
  }
}
