import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { LocalFile } from "../../shared/node/local-file.ts";
import { migrate } from "../../shared/node/migrate.ts";

/** In memory where the system has such a folder, since every commit is synced. */
const PARENT = existsSync("/dev/shm") ? "/dev/shm" : realpathSync(tmpdir());

async function migrated(root, schema, fileName) {
  const folder = mkdtempSync(join(root, `${schema}-`));
  const file = new LocalFile(join(folder, fileName));
  await migrate(file.db, schema);
  await file.maintain("pragma wal_checkpoint(TRUNCATE)");
  await file.close();
  return folder;
}

/** Room for any number of worlds, with the disks that their machines start from. */
export async function openFolders() {
  const root = mkdtempSync(join(PARENT, "outpost-simulation-"));
  return {
    portalDisk: await migrated(root, "portal", "portal.db"),
    nodeDisk: await migrated(root, "queue", "audit_queue.db"),
    forWorld: () => mkdtempSync(join(root, "world-")),
    remove: () => rmSync(root, { recursive: true, force: true }),
  };
}
