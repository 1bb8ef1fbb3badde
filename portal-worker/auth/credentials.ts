import { and, desc, eq, gte, isNull, ne, or, type SQL, sql } from "drizzle-orm";
import { isoTime, isoTimeOrNull } from "../../shared/clock.ts";
import { commit } from "../../shared/database/database.ts";
import type { Parsed } from "../../shared/http/route.ts";
import { plural } from "../../shared/printable.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { PageQuery } from "../../shared/protocol/fields.ts";
import type {
  IssuedCertificate,
  listCredentials,
  revokeCredentials,
} from "../../shared/protocol/routes/credentials.ts";
import { issueCertificate } from "../certificates/authority.ts";
import { toPage } from "../paging.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";
import type { NodeIdentity } from "./authenticate.ts";
import { credentials, type NewCredential } from "./table.ts";
import { newToken } from "./tokens.ts";

/** Several for each node of the largest cluster; a node that asks in a loop stops here. */
const MAX_VALID_CREDENTIALS = 5000;

function areValid(outpostId: string, kind: NewCredential["kind"], nowMs: number): SQL | undefined {
  const { revokedAt, expiresAt } = credentials;
  const ofKind = and(eq(credentials.outpostId, outpostId), eq(credentials.kind, kind));
  return and(ofKind, isNull(revokedAt), or(isNull(expiresAt), gte(expiresAt, nowMs)));
}

export function certificateCredential(
  outpostId: string,
  issued: IssuedCertificate,
  nowMs: number,
): NewCredential {
  const { cert_fingerprint: id, cert_expiry } = issued;
  return {
    kind: "certificate",
    id,
    digest: id,
    outpostId,
    createdAt: nowMs,
    expiresAt: Date.parse(cert_expiry),
  };
}

/** Earlier credentials stay valid unless revoked, so that the nodes of an outpost can change over one by one. */
async function addCredential(
  services: Services,
  credential: NewCredential,
  revokePrevious: boolean,
): Promise<void> {
  const { db } = services;
  const { outpostId, kind, createdAt, id } = credential;
  const valid = areValid(outpostId, kind, createdAt);
  if (!revokePrevious && (await db.$count(credentials, valid)) >= MAX_VALID_CREDENTIALS) {
    throw new ApiError(
      409,
      "too_many_credentials",
      `The outpost has ${MAX_VALID_CREDENTIALS} valid ${kind}s. Revoke some.`,
    );
  }
  await commit(db, [
    ...(revokePrevious ? [db.update(credentials).set({ revokedAt: createdAt }).where(valid)] : []),
    db.insert(credentials).values(credential),
    recordChange(services, {
      outpostId,
      type: `${kind}.issued`,
      text: `New ${kind} issued${revokePrevious ? "; earlier ones revoked" : ""}`,
      detail: { id, revoke_previous: revokePrevious },
    }),
  ]);
}

export async function addToken(
  services: Services,
  outpostId: string,
  revokePrevious: boolean,
): Promise<string> {
  const { token, credential } = newToken(outpostId, services.clock.wallMs());
  await addCredential(services, credential, revokePrevious);
  return token;
}

export async function addCertificate(
  services: Services,
  identity: NodeIdentity,
  request: { csr?: string | null; revoke_previous?: boolean },
): Promise<IssuedCertificate> {
  const nowMs = services.clock.wallMs();
  const issued = await issueCertificate(services.config.certificates, identity, request.csr, nowMs);
  await addCredential(
    services,
    certificateCredential(identity.outpostId, issued, nowMs),
    request.revoke_previous ?? false,
  );
  return issued;
}

export async function revoke(
  services: Services,
  outpostId: string,
  choice: Parsed<typeof revokeCredentials.body>,
): Promise<number> {
  const { db, clock } = services;
  const { kind, only, except } = choice;
  const valid = areValid(outpostId, kind, clock.wallMs());
  // A mistyped exception would revoke the very credential that was to be kept.
  for (const [field, id] of Object.entries({ only, except })) {
    if (id === undefined || (await db.$count(credentials, and(valid, eq(credentials.id, id)))) > 0) continue;
    throw new ApiError(
      404,
      "credential_not_found",
      `${field}: the outpost has no valid ${kind} with that id`,
    );
  }
  const chosen = and(
    valid,
    only ? eq(credentials.id, only) : undefined,
    except ? ne(credentials.id, except) : undefined,
  );
  const count = await db.$count(credentials, chosen);
  if (count === 0) return 0;
  await commit(db, [
    db.update(credentials).set({ revokedAt: clock.wallMs() }).where(chosen),
    recordChange(services, {
      outpostId,
      type: `${kind}.revoked`,
      text: `${plural(count, kind)} revoked`,
      detail: { only, except },
    }),
  ]);
  return count;
}

export async function readCredentials(
  { db }: Services,
  outpostId: string,
  query: PageQuery,
): Promise<Parsed<typeof listCredentials.reply>> {
  const filter = eq(credentials.outpostId, outpostId);
  const rows = await db
    .select()
    .from(credentials)
    .where(filter)
    .orderBy(desc(sql`rowid`))
    .limit(query.limit)
    .offset(query.offset);
  const items = rows.map(({ id, kind, createdAt, expiresAt, revokedAt }) => ({
    id,
    kind,
    created_at: isoTime(createdAt),
    expires_at: isoTimeOrNull(expiresAt),
    revoked_at: isoTimeOrNull(revokedAt),
  }));
  return toPage(db, items, query, credentials, filter);
}
