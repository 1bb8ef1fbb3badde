import { desc, eq, sql } from "drizzle-orm";
import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { randomHex, sha256Hex } from "../../shared/crypto/hash.ts";
import type { Database } from "../../shared/database/database.ts";
import type { Parsed } from "../../shared/http/route.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { createKey, NamedKey } from "../../shared/protocol/routes/access.ts";
import { ROOT_KEY_NAME } from "../../shared/ui/root-key.ts";
import { nameKey } from "../name-key.ts";
import { requireOrg } from "../orgs/queries.ts";
import { readPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { apiKeys } from "./table.ts";

export type KeyRow = typeof apiKeys.$inferSelect;

/** As with tokens, the row is found by the public part and the rest is compared in constant time. */
export function idOfKey(key: string): string | undefined {
  return /^opn_([0-9a-f-]{36})_[0-9a-f]{48}$/.exec(key)?.[1];
}

function toNamedKey({ id, name, role, orgId, createdAt, revokedAt }: KeyRow): NamedKey {
  return {
    id,
    name,
    role,
    org_id: orgId,
    created_at: isoTime(createdAt),
    revoked_at: isoTimeOrNull(revokedAt),
  };
}

export async function insertKey(
  { db, clock }: Services,
  { name, role, org_id }: Parsed<typeof createKey.body>,
): Promise<Parsed<typeof createKey.reply>> {
  const taken = new ApiError(409, "name_taken", `name: a valid key is already named "${name}"`);
  if (nameKey(name) === ROOT_KEY_NAME) throw taken;
  if (org_id) await requireOrg(db, org_id);
  const id = crypto.randomUUID();
  const key = `opn_${id}_${randomHex(24)}`;
  const values = {
    id,
    name,
    nameKey: nameKey(name),
    role,
    orgId: org_id,
    digest: sha256Hex(key),
    createdAt: clock.wallMs(),
  };
  const [row] = await db.insert(apiKeys).values(values).onConflictDoNothing().returning();
  if (!row) throw taken;
  return { ...toNamedKey(row), key };
}

export function readKeys(db: Database, query: PageQuery): Promise<Page<NamedKey>> {
  return readPage(db, { table: apiKeys, order: desc(sql`rowid`) }, query, toNamedKey);
}

export async function findKey(db: Database, id: string): Promise<KeyRow | undefined> {
  const [row] = await db.select().from(apiKeys).where(eq(apiKeys.id, id));
  return row;
}

export async function markRevoked({ db, clock }: Services, id: string): Promise<NamedKey> {
  const revokedAt = sql`coalesce(${apiKeys.revokedAt}, ${clock.wallMs()})`;
  const [row] = await db.update(apiKeys).set({ revokedAt }).where(eq(apiKeys.id, id)).returning();
  if (!row) throw new ApiError(404, "key_not_found", `No key has the id ${id}.`);
  return toNamedKey(row);
}
