import type { Clock } from "../shared/clock.ts";
import type { Logger } from "../shared/logger.ts";
import type { DiskWait } from "../shared/node/file-client.ts";

/** What a feature takes from the outside world, so that a test can supply its own. */
export interface Runtime {
  clock: Clock;
  random(): number;
  log: Logger;
  diskWait?: DiskWait;
}

export function named(runtime: Runtime, name: string): Runtime {
  return { ...runtime, log: runtime.log.child({ name: `outpost.${name}` }) };
}
