import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import type { LocalFile } from "../../../shared/node/local-file.ts";
import { KIB, MIB } from "../../../shared/protocol/limits.ts";
import type { QueueFile } from "./queue-file.ts";

/** Deleting rows takes space too. Intake stops short of a full disk, or the queue could never drain. */
const RESERVE_BYTES = 16 * MIB;
const RESERVE_SHARE_OF_SMALL_DISK = 0.1;
const WORTH_RECLAIMING_BYTES = 128 * KIB;
/** `vacuum` rewrites what is live, in memory, while intake waits. */
const MAX_VACUUMED_BYTES = 128 * MIB;

const EMPTY_THE_LOG = "pragma wal_checkpoint(TRUNCATE)";

/** The bytes of events that the disk can still take. Each is written twice, to the log and then to the file. */
export async function diskRoomBytes(queue: QueueFile, file: LocalFile, wantedBytes: number): Promise<number> {
  const measure = (): number => {
    const { bavail, blocks, bsize } = statfsSync(dirname(queue.path));
    if (blocks === 0) return Number.POSITIVE_INFINITY;
    const reserveBytes = Math.min(RESERVE_BYTES, blocks * bsize * RESERVE_SHARE_OF_SMALL_DISK);
    return (bavail * bsize - reserveBytes - queue.logBytes()) / 2;
  };
  const roomBytes = measure();
  if (roomBytes >= wantedBytes) return roomBytes;
  // On a disk that something else has filled, the space that the log already has is all there is for draining.
  if (roomBytes + queue.logBytes() < 0) return roomBytes;
  await file.compact(EMPTY_THE_LOG);
  return measure();
}

/** Gives free pages back to the file system once they are most of the file. */
export async function shrink(queue: QueueFile, file: LocalFile): Promise<void> {
  const { rows } = await file.maintain(
    "select page_count * page_size, freelist_count * page_size from pragma_page_count, pragma_freelist_count, pragma_page_size",
  );
  const freeBytes = Number(rows[0]?.[1]);
  const liveBytes = Number(rows[0]?.[0]) - freeBytes;
  const mostlyFree =
    freeBytes >= Math.max(WORTH_RECLAIMING_BYTES, liveBytes) && liveBytes <= MAX_VACUUMED_BYTES;
  if (mostlyFree) await file.compact("vacuum");
  if (mostlyFree || queue.logBytes() >= WORTH_RECLAIMING_BYTES) await file.compact(EMPTY_THE_LOG);
}
