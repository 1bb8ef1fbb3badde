import { closeSync, fdatasyncSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { Lab } from "../harness/lab.ts";

/** Events a second that one writer appends to a file with a sync for each batch, and no network. */
export function syncedFileRate(event: string, perBatch: number, seconds: number): Promise<number> {
  return Lab.run(async (lab) => {
    const file = openSync(join(lab.folder(), "events"), "a");
    const batch = Buffer.from(`${event}\n`.repeat(perBatch));
    const endMs = performance.now() + seconds * 1000;
    let batches = 0;
    for (; performance.now() < endMs; batches++) {
      writeSync(file, batch);
      fdatasyncSync(file);
    }
    closeSync(file);
    return (batches * perBatch) / seconds;
  });
}
