import { existsSync, realpathSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Database } from "../../../shared/database/database.ts";
import { databaseFault } from "../../../shared/database/database-error.ts";
import { errorMessage } from "../../../shared/error-message.ts";
import { Mutex } from "../../../shared/mutex.ts";
import { makeFolder, syncFolder } from "../../../shared/node/files.ts";
import { LocalFile } from "../../../shared/node/local-file.ts";
import { lockPath } from "../../../shared/node/lock.ts";
import { migrate } from "../../../shared/node/migrate.ts";
import type { Runtime } from "../../runtime.ts";
import { recordOwner } from "./owner.ts";
import { asidePath, filesSetAside, moveAside } from "./set-aside.ts";
import { seedCounters } from "./state.ts";

/** Reopening after a fault is the normal way back, but a stream of requests must not turn it into a loop. */
const REOPEN_AFTER_MS = 500;

interface Opened {
  file: LocalFile;
  inode: bigint | undefined;
  logInode: bigint | undefined;
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

function inodeOf(path: string): bigint | undefined {
  return statSync(path, { throwIfNoEntry: false, bigint: true })?.ino;
}

/** The queue's file through its life: locked, opened, migrated, and replaced when it is corrupt or gone. */
export class QueueFile {
  readonly path: string;
  /** Counts the files that have stood at the path. A row id means nothing in another generation. */
  generation = 0;
  setAside: string[] = [];
  /** Recorded in each file that is opened. */
  ownerId: string | undefined;
  readonly #replaceCorrupt: boolean;
  readonly #runtime: Runtime;
  readonly #turn = new Mutex();
  #opened: Opened | undefined;
  #unlock: (() => void) | undefined;
  #failedOpen: { atMs: number; error: unknown } | undefined;
  #closed = false;

  constructor(path: string, replaceCorrupt: boolean, runtime: Runtime) {
    // The lock and the log lie beside the real file, whichever link leads to it.
    this.path = existsSync(path) ? realpathSync(path) : path;
    this.#replaceCorrupt = replaceCorrupt;
    this.#runtime = runtime;
  }

  /** Runs `work` alone on a usable file. Work that met corruption runs once more, on the new file. */
  use<T>(work: (db: Database, file: LocalFile) => Promise<T>): Promise<T> {
    const attempt = async (): Promise<T> => {
      const { file } = await this.#current();
      return work(file.db, file);
    };
    return this.#turn.run(async () => {
      try {
        return await attempt();
      } catch (error) {
        if (databaseFault(error) !== "corrupt" || !this.#replaceCorrupt) throw error;
        await this.#replace();
        return attempt();
      }
    });
  }

  logBytes(): number {
    return sizeOf(this.#logPath);
  }

  diskUsageBytes(): number {
    return sizeOf(this.path) + this.logBytes();
  }

  lookForFilesSetAside(): void {
    this.setAside = filesSetAside(this.path);
  }

  close(): Promise<void> {
    return this.#turn.run(async () => {
      this.#closed = true;
      // Leaves everything in the one file, for whoever copies it. If that fails, the log still holds the events.
      await this.#opened?.file.maintain("pragma wal_checkpoint(TRUNCATE)").catch(() => undefined);
      await this.#opened?.file.close();
      this.#unlock?.();
    });
  }

  async #current(): Promise<Opened> {
    if (this.#closed) throw new Error("the queue is closed");
    // Writes to a deleted file succeed, and would be acknowledged and then lost.
    if (this.#opened && this.#opened.inode !== inodeOf(this.path)) await this.#rescue(this.#opened);
    if (this.#opened && this.#replaceCorrupt && sizeOf(this.path) === 0) await this.#replace();
    if (this.#opened && this.#opened.logInode !== inodeOf(this.#logPath))
      await this.#saveLog(this.#opened.file);
    this.#opened ??= await this.#open();
    return this.#opened;
  }

  get #logPath(): string {
    return `${this.path}-wal`;
  }

  async #open(): Promise<Opened> {
    const nowMs = this.#runtime.clock.monotonicMs();
    if (this.#failedOpen && nowMs - this.#failedOpen.atMs < REOPEN_AFTER_MS) throw this.#failedOpen.error;
    const file = new LocalFile(this.path, this.#runtime.diskWait);
    try {
      makeFolder(dirname(this.path));
      this.#unlock ??= await lockPath(this.path);
      // SQLite would take an emptied file for a new one, and delete its log with the events in it.
      if (this.#replaceCorrupt && sizeOf(this.path) === 0 && this.logBytes() > 0) await this.#replace();
      await migrate(file.db, "queue");
      await seedCounters(file.db);
      // A full disk must not keep the events in the file from being delivered.
      if (this.ownerId) await recordOwner(file.db, this.ownerId).catch(() => undefined);
      syncFolder(dirname(this.path));
      this.lookForFilesSetAside();
      this.generation += 1;
      return { file, inode: inodeOf(this.path), logInode: inodeOf(this.#logPath) };
    } catch (error) {
      if (databaseFault(error) === "corrupt" && this.#replaceCorrupt) {
        // Left open for `#replace`, which moves the files first.
        this.#opened = { file, inode: inodeOf(this.path), logInode: inodeOf(this.#logPath) };
        throw error;
      }
      this.#failedOpen = { atMs: nowMs, error };
      await file.close();
      throw error;
    }
  }

  /** The files move before the connection closes, so that SQLite does not write the log back into a damaged file. */
  async #replace(): Promise<void> {
    const { clock, log } = this.#runtime;
    const destination = asidePath(this.path, "corrupt", clock.wallMs());
    moveAside(this.path, destination);
    log.error({ path: destination }, "The audit queue is corrupt. It was set aside, and a new one begun");
    await this.#forget();
  }

  /** The open connection can still read a deleted or replaced file, so its events are copied out first. */
  async #rescue({ file, logInode }: Opened): Promise<void> {
    const { clock, log } = this.#runtime;
    const destination = asidePath(this.path, "rescued", clock.wallMs());
    try {
      makeFolder(dirname(this.path));
      await file.maintain("vacuum into ?", [destination]);
      log.error(
        { path: destination },
        "The audit queue was deleted or replaced while in use. Its events were saved",
      );
    } catch (error) {
      log.error(
        {},
        `The audit queue was deleted or replaced while in use, and is lost: ${errorMessage(error)}`,
      );
    }
    // The old file's log would corrupt a restored file, but a log that was restored with it holds events.
    if (inodeOf(this.#logPath) === logInode) rmSync(this.#logPath, { force: true });
    rmSync(`${this.path}-shm`, { force: true });
    await this.#forget();
    this.#unlock?.();
    this.#unlock = undefined;
  }

  /** The connection can still read a deleted log, so that is written into the file before a new one is begun. */
  async #saveLog(file: LocalFile): Promise<void> {
    const { rows } = await file.maintain("pragma wal_checkpoint(TRUNCATE)");
    if (rows[0]?.busy) throw new Error("its write-ahead log was deleted, and another process is reading it");
    await this.#forget();
  }

  async #forget(): Promise<void> {
    await this.#opened?.file.close();
    this.#opened = undefined;
    this.#failedOpen = undefined;
  }
}
