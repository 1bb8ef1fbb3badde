import type { InStatement, ResultSet } from "@libsql/client/http";
import { createDatabase, type Database } from "../database/database.ts";
import { DatabaseError } from "../database/database-error.ts";
import { retryWhileBusy } from "../database/retry-busy.ts";
import { Mutex } from "../mutex.ts";
import { type DiskWait, FileClient } from "./file-client.ts";

const LOCK_RETRY_DELAYS_MS = [20, 50, 100, 200, 400];

const PRAGMAS = [
  "journal_mode = WAL",
  // In WAL mode anything less lets a power cut undo a commit that was acknowledged.
  "synchronous = FULL",
  // On macOS a plain fsync stops at the drive's cache.
  "fullfsync = ON",
  "journal_size_limit = 8388608",
  // A container's root file system is often read-only.
  "temp_store = MEMORY",
];

/** A libSQL file on one connection, since a pragma reaches only the connection that ran it. */
export class LocalFile {
  readonly db: Database = createDatabase((operation) => this.#useWithRetries(operation));
  readonly #path: string;
  readonly #turn = new Mutex();
  readonly #diskWait: DiskWait;
  readonly #pragmas: string[];
  #client: FileClient | undefined;
  #closed = false;

  constructor(path: string, diskWait: DiskWait = "inline", extraPragmas: string[] = []) {
    this.#path = path;
    this.#diskWait = diskWait;
    this.#pragmas = [...PRAGMAS, ...extraPragmas];
  }

  /** One write transaction of ready-made SQL, for a path too hot to build its statements each time. */
  commit(statements: InStatement[]): Promise<ResultSet[]> {
    return this.#useWithRetries((client) => client.batch(statements, "write"));
  }

  /** For the statements that cannot run inside a transaction: `vacuum` and pragmas. */
  maintain(statement: string, args: string[] = []): Promise<ResultSet> {
    return this.#use((client) => client.execute({ sql: statement, args }));
  }

  /** The same, for one that answers nothing and can keep the disk busy for long. */
  compact(statement: string): Promise<void> {
    return this.#use((client) => client.awaitDisk(statement));
  }

  close(): Promise<void> {
    return this.#turn.run(async () => {
      this.#closed = true;
      this.#disconnect();
    });
  }

  #useWithRetries<T>(operation: (client: FileClient) => Promise<T>): Promise<T> {
    return retryWhileBusy(LOCK_RETRY_DELAYS_MS, () => this.#use(operation));
  }

  #use<T>(operation: (client: FileClient) => Promise<T>): Promise<T> {
    return this.#turn.run(async () => {
      try {
        if (this.#closed) throw new Error("closed");
        this.#client ??= await this.#connect();
        return await operation(this.#client);
      } catch (cause) {
        const error = new DatabaseError(cause);
        // After SQLITE_BUSY the failed statement stays active, and later writes on the same connection report
        // success without ever committing. Only a new connection is safe.
        if (error.fault === "busy") this.#disconnect();
        throw error;
      }
    });
  }

  async #connect(): Promise<FileClient> {
    const client = new FileClient(this.#path, this.#diskWait);
    try {
      for (const pragma of this.#pragmas) await client.execute(`pragma ${pragma}`);
      return client;
    } catch (error) {
      client.close();
      throw error;
    }
  }

  #disconnect(): void {
    this.#client?.close();
    this.#client = undefined;
  }
}
