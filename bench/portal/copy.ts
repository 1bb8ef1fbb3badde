import { closeSync, cpSync, fsyncSync, openSync, readdirSync } from "node:fs";
import { join } from "node:path";

/** Synced, so that the first commit that is measured does not wait for the copy to reach the disk. */
export function copyFolder(from: string, to: string): void {
  cpSync(from, to, { recursive: true });
  for (const name of readdirSync(to)) {
    const file = openSync(join(to, name), "r");
    fsyncSync(file);
    closeSync(file);
  }
}
