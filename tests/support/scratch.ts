import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A new folder, removed when the test ends, or by `onEnd` where there is no test. */
export function scratchFolder(onEnd = onTestFinished) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "outpost-test-")));
  onEnd(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}
