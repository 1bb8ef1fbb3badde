import { and, eq } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { Organisation } from "../../shared/protocol/fleet.ts";
import { nameKey } from "../name-key.ts";
import { toPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { orgs } from "./table.ts";

function toOrganisation({ id, name, createdAt }: typeof orgs.$inferSelect): Organisation {
  return { id, name, created_at: isoTime(createdAt) };
}

export async function insertOrg({ db, clock }: Services, name: string): Promise<Organisation> {
  const [row] = await db
    .insert(orgs)
    .values({ id: crypto.randomUUID(), name, nameKey: nameKey(name), createdAt: clock.wallMs() })
    .onConflictDoNothing()
    .returning();
  if (!row) throw new ApiError(409, "name_taken", `name: an organisation named "${name}" already exists`);
  return toOrganisation(row);
}

export async function findOrgs(
  db: Database,
  query: PageQuery & { id?: string; name?: string },
): Promise<Page<Organisation>> {
  const filter = and(
    query.id ? eq(orgs.id, query.id) : undefined,
    query.name ? eq(orgs.nameKey, nameKey(query.name)) : undefined,
  );
  const rows = await db
    .select()
    .from(orgs)
    .where(filter)
    .orderBy(orgs.nameKey)
    .limit(query.limit)
    .offset(query.offset);
  return toPage(db, rows.map(toOrganisation), query, orgs, filter);
}

export async function requireOrg(db: Database, id: string): Promise<Organisation> {
  const [row] = await db.select().from(orgs).where(eq(orgs.id, id));
  if (!row) throw new ApiError(404, "org_not_found", `No organisation has the id ${id}.`);
  return toOrganisation(row);
}
