import { and, eq, isNull, sql } from "drizzle-orm";
import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { Page, PageQuery } from "../../shared/protocol/fields.ts";
import type { Organisation } from "../../shared/protocol/fleet.ts";
import { GRACE_MS } from "../alerts/grace.ts";
import { nameKey } from "../name-key.ts";
import { outposts } from "../outposts/table.ts";
import { readPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { orgs } from "./table.ts";

function toOrganisation({ id, name, createdAt, archivedAt }: typeof orgs.$inferSelect): Organisation {
  return { id, name, created_at: isoTime(createdAt), archived_at: isoTimeOrNull(archivedAt) };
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

export function findOrgs(
  db: Database,
  query: PageQuery & { id?: string; name?: string },
): Promise<Page<Organisation>> {
  const filter = and(
    query.id ? eq(orgs.id, query.id) : undefined,
    query.name ? eq(orgs.nameKey, nameKey(query.name)) : undefined,
  );
  return readPage(db, { table: orgs, filter, order: orgs.nameKey }, query, toOrganisation);
}

export function orgNotFound(id: string): ApiError {
  return new ApiError(404, "org_not_found", `No organisation has the id ${id}.`);
}

export async function requireOrg(db: Database, id: string): Promise<Organisation> {
  const [row] = await db.select().from(orgs).where(eq(orgs.id, id));
  if (!row) throw orgNotFound(id);
  return toOrganisation(row);
}

export async function archive({ db, clock }: Services, id: string): Promise<Organisation> {
  await db
    .update(orgs)
    .set({ archivedAt: clock.wallMs() })
    .where(and(eq(orgs.id, id), isNull(orgs.archivedAt)));
  return requireOrg(db, id);
}

/** Its nodes may be deep in backoff, so its outposts stay silenced until they have had time to come back. */
export async function restore({ db, clock }: Services, id: string): Promise<Organisation> {
  const org = await requireOrg(db, id);
  if (org.archived_at === null) return org;
  const nowMs = clock.wallMs();
  const window = {
    silenceStartsAt: nowMs,
    silenceEndsAt: nowMs + GRACE_MS,
    silenceReason: "organisation restored",
  };
  const withoutOwnWindow = sql`coalesce(${outposts.silenceEndsAt}, 0) < ${window.silenceEndsAt}`;
  await db.batch([
    db.update(orgs).set({ archivedAt: null }).where(eq(orgs.id, id)),
    db
      .update(outposts)
      .set(window)
      .where(and(eq(outposts.orgId, id), isNull(outposts.deregisteredAt), withoutOwnWindow)),
  ]);
  return { ...org, archived_at: null };
}
