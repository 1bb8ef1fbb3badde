import { and, desc, eq, ne, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import type { Database } from "../../shared/database/database.ts";
import type { Parsed } from "../../shared/http/route.ts";
import {
  checkBundle,
  EMPTY_BUNDLE_TEXT,
  EMPTY_BUNDLE_VERSION,
} from "../../shared/protocol/bundle-document.ts";
import { ApiError, invalid } from "../../shared/protocol/errors.ts";
import type { PageQuery } from "../../shared/protocol/fields.ts";
import type { BundleDocument, PublishedBundle } from "../../shared/protocol/policy.ts";
import type { listPolicyHistory, Publication } from "../../shared/protocol/routes/policy.ts";
import { readPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { policyBundles, policyPublications as publications } from "./table.ts";

export interface PolicyHead {
  version: string;
  published_at: string | null;
}

const NEVER_PUBLISHED: PolicyHead = { version: EMPTY_BUNDLE_VERSION, published_at: null };

/** For use inside another query. */
export function currentVersionOf(orgId: SQLWrapper): SQL<string> {
  return sql`coalesce((select latest.version from ${publications} as latest where latest.org_id = ${orgId}
    order by latest.id desc limit 1), ${EMPTY_BUNDLE_VERSION})`;
}

async function latestPublication(db: Database, orgId: string, filter?: SQL): Promise<PolicyHead | undefined> {
  const [row] = await db
    .select()
    .from(publications)
    .where(and(eq(publications.orgId, orgId), filter))
    .orderBy(desc(publications.id))
    .limit(1);
  return row && { version: row.version, published_at: isoTimeOrNull(row.publishedAt) };
}

export async function readHead(db: Database, orgId: string): Promise<PolicyHead> {
  return (await latestPublication(db, orgId)) ?? NEVER_PUBLISHED;
}

export async function readDocument(db: Database, orgId: string, version: string): Promise<BundleDocument> {
  if (version === EMPTY_BUNDLE_VERSION) return JSON.parse(EMPTY_BUNDLE_TEXT);
  const [row] = await db
    .select()
    .from(policyBundles)
    .where(and(eq(policyBundles.orgId, orgId), eq(policyBundles.version, version)));
  if (!row)
    throw new ApiError(404, "version_not_found", `version: this organisation never published ${version}`);
  return JSON.parse(row.document);
}

export async function readPolicy(
  db: Database,
  orgId: string,
  version: string | undefined,
): Promise<PublishedBundle> {
  const head = version
    ? ((await latestPublication(db, orgId, eq(publications.version, version))) ?? {
        version,
        published_at: null,
      })
    : await readHead(db, orgId);
  return { ...head, ...(await readDocument(db, orgId, head.version)) };
}

/** The same content is published again too: after a restore, that is how nodes are moved off a newer bundle. */
export async function publish(
  services: Services,
  orgId: string,
  input: unknown,
  rollback = false,
): Promise<Publication> {
  const { db, clock } = services;
  const checked = checkBundle(input);
  if (!checked.ok) throw invalid(checked.complaint);
  const { version, text, warnings } = checked.value;
  // Nodes refuse to go back in time, so a replica with a slow clock must still date its publication last.
  const publishedAt = sql`max(${clock.wallMs()}, coalesce((select published_at + 1 from ${publications}
    where org_id = ${orgId} order by id desc limit 1), 0))`;
  const [, [row]] = await db.batch([
    db.insert(policyBundles).values({ orgId, version, document: text }).onConflictDoNothing(),
    db.insert(publications).values({ orgId, version, publishedAt, rollback }).returning(),
  ]);
  return { version, published_at: isoTime(row?.publishedAt ?? 0), warnings };
}

export async function rollBack(
  services: Services,
  orgId: string,
  wanted: string | undefined,
): Promise<Publication> {
  const { db } = services;
  const earlier = async (): Promise<PolicyHead | undefined> =>
    latestPublication(db, orgId, ne(publications.version, (await readHead(db, orgId)).version));
  const version = wanted ?? (await earlier())?.version;
  if (version === undefined)
    throw new ApiError(409, "no_earlier_version", "No earlier version was published.");
  return publish(services, orgId, await readDocument(db, orgId, version), true);
}

export function readPolicyHistory(
  db: Database,
  orgId: string,
  query: PageQuery,
): Promise<Parsed<typeof listPolicyHistory.reply>> {
  const filter = eq(publications.orgId, orgId);
  return readPage(db, { table: publications, filter, order: desc(publications.id) }, query, (row, index) => ({
    version: row.version,
    published_at: isoTime(row.publishedAt),
    rollback: row.rollback,
    current: query.offset + index === 0,
  }));
}
