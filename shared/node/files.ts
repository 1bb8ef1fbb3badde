import { randomUUID } from "node:crypto";
import { closeSync, fsyncSync, mkdirSync, openSync, readSync, renameSync } from "node:fs";
import { chmod, open, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { decodeText } from "../decode-text.ts";
import { errorCode, errorMessage } from "../error-message.ts";
import { MIB } from "../protocol/limits.ts";

const READ_CHUNK_BYTES = 64 * 1024;
const OWNER_ONLY = 0o600;
const CAN_SYNC_FOLDERS = process.platform !== "win32";

const FILE_COMPLAINTS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
};

export class FileError extends Error {
  readonly code: string | undefined;

  constructor(path: string, cause: unknown) {
    const code = errorCode(cause);
    super(`${path}: ${FILE_COMPLAINTS[code ?? ""] ?? errorMessage(cause)}`);
    this.code = code;
  }
}

/** Reads a file that a person may have saved. The limit holds while reading, since a pipe has no size. */
export function readTextFile(path: string, maxBytes = MIB): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes; ) {
      const chunk = Buffer.allocUnsafe(READ_CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return decodeText(Buffer.concat(chunks));
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw new Error(`it is larger than ${maxBytes} bytes`);
  } catch (error) {
    throw new FileError(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function readTextFileIfPresent(path: string, maxBytes?: number): string | undefined {
  try {
    return readTextFile(path, maxBytes);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

interface ReplaceOptions {
  mode?: number;
  /** Asked at the last moment, since someone else may have changed the file during the wait for the disk. */
  stillWanted?: () => boolean;
}

/**
 * After a crash the file holds the old text or the new, never a mixture. It waits for the disk on another thread,
 * so that a slow one cannot fail a health probe.
 */
export async function replaceFile(
  path: string,
  text: string,
  { mode = OWNER_ONLY, stillWanted = () => true }: ReplaceOptions = {},
): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`;
  makeFolder(dirname(path));
  try {
    await writeFile(temporary, text, { mode: OWNER_ONLY, flush: true });
    if (mode !== OWNER_ONLY) await chmod(temporary, mode);
    if (!stillWanted()) return await rm(temporary);
    renameSync(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw new FileError(path, error);
  }
  if (!CAN_SYNC_FOLDERS) return;
  const folder = await open(dirname(path), "r");
  await folder.sync().finally(() => folder.close());
}

export function makeFolder(path: string): void {
  const firstCreated = mkdirSync(path, { recursive: true, mode: 0o700 });
  if (firstCreated !== undefined) syncFolder(dirname(firstCreated));
}

/** A new or renamed file is not durable until its folder is. */
export function syncFolder(path: string): void {
  if (!CAN_SYNC_FOLDERS) return;
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The databases hold audit events, and SQLite would make them readable by every user of the machine. */
export function keepFilesPrivate(): void {
  process.umask(process.umask(0o077) | 0o027);
}
