import { randomUUID } from "node:crypto";

const IDS_PER_PREFIX = 256;
const ENDINGS = Array.from({ length: IDS_PER_PREFIX }, (_, count) => count.toString(16).padStart(2, "0"));

/**
 * Version 7 UUIDs: the time, 66 random bits and a counter. Neighbours share all but the counter, so they are cheap to
 * make, and land on one page of the portal's index where random ones would each dirty their own.
 */
export function eventIds(wallMs: () => number): () => string {
  let prefix = "";
  let used = IDS_PER_PREFIX;
  return () => {
    if (used === IDS_PER_PREFIX) {
      const time = Math.max(0, Math.floor(wallMs())).toString(16).padStart(12, "0");
      prefix = [time.slice(0, 8), time.slice(8), `7${randomUUID().slice(15, 34)}`].join("-");
      used = 0;
    }
    return prefix + ENDINGS[used++];
  };
}
