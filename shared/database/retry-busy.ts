import { sleep, systemClock } from "../clock.ts";
import { DatabaseError } from "./database-error.ts";

/** Tries again after each delay while another writer holds the lock. Nothing was committed, so that is safe. */
export async function retryWhileBusy<T>(delaysMs: number[], attempt: () => Promise<T>): Promise<T> {
  for (const delayMs of delaysMs) {
    try {
      return await attempt();
    } catch (error) {
      if ((error instanceof DatabaseError ? error : new DatabaseError(error)).fault !== "busy") throw error;
      // Two that met must not return together.
      await sleep(systemClock, delayMs * (0.75 + Math.random() / 2));
    }
  }
  return attempt();
}
