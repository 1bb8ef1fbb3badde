import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { type Client, createClient, type ResultSet } from "@libsql/client/sqlite3";
import { createDatabase, type Database } from "../database/database.ts";
import { DatabaseError } from "../database/database-error.ts";
import { Mutex } from "../mutex.ts";

/** SQLite waits for a lock with the event loop stopped, so it waits briefly and the rest is done here. */
const BLOCKING_WAIT_MS = 10;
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
  #client: Client | undefined;
  #closed = false;

  constructor(path: string) {
    this.#path = path;
  }

  /** For the statements that cannot run inside a transaction: `vacuum` and pragmas. */
  maintain(statement: string, args: string[] = []): Promise<ResultSet> {
    return this.#use((client) => client.execute(statement, args));
  }

  close(): Promise<void> {
    return this.#turn.run(async () => {
      this.#closed = true;
      this.#disconnect();
    });
  }

  async #useWithRetries<T>(operation: (client: Client) => Promise<T>): Promise<T> {
    for (const delayMs of LOCK_RETRY_DELAYS_MS) {
      try {
        return await this.#use(operation);
      } catch (error) {
        if ((error as DatabaseError).fault !== "busy") throw error;
        await delay(delayMs);
      }
    }
    return this.#use(operation);
  }

  #use<T>(operation: (client: Client) => Promise<T>): Promise<T> {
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

  async #connect(): Promise<Client> {
    const client = createClient({
      url: pathToFileURL(this.#path).href,
      concurrency: 1,
      timeout: BLOCKING_WAIT_MS,
    });
    try {
      for (const pragma of PRAGMAS) await client.execute(`pragma ${pragma}`);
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
