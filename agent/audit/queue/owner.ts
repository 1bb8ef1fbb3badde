import type { Database } from "../../../shared/database/database.ts";
import { storedText } from "../../../shared/database/stored-text.ts";
import { nodeId } from "../../../shared/protocol/fields.ts";
import { owner } from "../table.ts";

/** The node that last ran on the file. Undefined for one that no node of this release has opened. */
export async function readOwner(db: Database): Promise<string | undefined> {
  const [row] = await db.select({ nodeId: storedText(owner.nodeId) }).from(owner);
  return nodeId.safeParse(row?.nodeId).data;
}

/** Writes only on a change, since an ordinary start must need no room on the disk. */
export async function recordOwner(db: Database, id: string): Promise<void> {
  if ((await readOwner(db)) === id) return;
  await db
    .insert(owner)
    .values({ id: 1, nodeId: id })
    .onConflictDoUpdate({ target: owner.id, set: { nodeId: id } });
}
