import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isoTime } from "../../../shared/clock.ts";
import { syncFolder } from "../../../shared/node/files.ts";

export type AsideKind = "corrupt" | "rescued";

/** The random part keeps a clock that has stepped back from overwriting an earlier file. */
export function asidePath(queuePath: string, kind: AsideKind, wallMs: number): string {
  return `${queuePath}.${kind}-${isoTime(wallMs).replace(/[-:]|\.\d+/g, "")}-${randomBytes(3).toString("hex")}`;
}

/** The log moves first: left beside a new queue, it would be discarded with the events in it. */
export function moveAside(queuePath: string, destination: string): void {
  for (const suffix of ["-wal", "-shm", "-journal", ""]) {
    if (existsSync(queuePath + suffix)) renameSync(queuePath + suffix, destination + suffix);
  }
  syncFolder(dirname(queuePath));
}

export function filesSetAside(queuePath: string): string[] {
  const folder = dirname(queuePath);
  const prefix = `${basename(queuePath)}.`;
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter(
      (name) =>
        name.startsWith(prefix) && /^(corrupt|rescued)-\w+-[0-9a-f]{6}$/.test(name.slice(prefix.length)),
    )
    .map((name) => join(folder, name));
}
