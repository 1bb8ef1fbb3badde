import { sql } from "drizzle-orm";
import { isoTime } from "../../shared/clock.ts";
import { sameDigest } from "../../shared/crypto/hash.ts";
import type { Database } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import { orgs } from "../orgs/table.ts";
import { outposts } from "../outposts/table.ts";
import type { Services } from "../portal.ts";
import { credentials } from "./table.ts";
import type { Proof } from "./tokens.ts";

/** Who a caller says it is, and what it offers as proof. */
export interface Claim {
  proofs: Proof[];
  outpostId?: string;
  orgId?: string;
}

export interface NodeIdentity {
  outpostId: string;
  orgId: string;
}

interface Holder extends NodeIdentity, Proof {
  expiresAt: number | null;
  revokedAt: number | null;
  deregisteredAt: number | null;
  archivedAt: number | null;
}

export function unauthenticated(message: string): ApiError {
  return new ApiError(401, "unauthorized", message);
}

/** One query for a whole group. There is no cache, so a revocation holds at once on every replica. */
export async function authenticate(
  { db, clock }: Services,
  claims: Claim[],
): Promise<(NodeIdentity | ApiError)[]> {
  const ids = new Set(claims.flatMap((claim) => claim.proofs.map((proof) => proof.id)));
  const holders = await readHolders(db, [...ids]);
  const nowMs = clock.wallMs();
  return claims.map((claim) => judgeClaim(claim, holders, nowMs));
}

/** As one JSON value, which costs a fraction of the same rows taken cell by cell through the client. */
async function readHolders(db: Database, ids: string[]): Promise<Map<string, Holder>> {
  const { found } = await db.get<{ found: string }>(sql`select json_group_array(json_object(
      'id', credentials.id, 'kind', kind, 'digest', digest, 'expiresAt', expires_at, 'revokedAt', revoked_at,
      'outpostId', outpost_id, 'orgId', org_id, 'deregisteredAt', deregistered_at, 'archivedAt', archived_at)) as found
    from json_each(${JSON.stringify(ids)}) as shown
    cross join ${credentials} on credentials.id = shown.value
    cross join ${outposts} on outposts.id = outpost_id
    left join ${orgs} on orgs.id = org_id`);
  return new Map((JSON.parse(found) as Holder[]).map((holder) => [holder.id, holder]));
}

/** One valid credential is enough. */
function judgeClaim(claim: Claim, holders: Map<string, Holder>, nowMs: number): NodeIdentity | ApiError {
  const complaints: string[] = [];
  let validForAnother = false;
  for (const proof of claim.proofs) {
    const holder = holders.get(proof.id);
    const complaint = proofComplaint(proof, holder, nowMs);
    if (complaint || !holder) {
      complaints.push(`The ${proof.kind} ${complaint}.`);
      continue;
    }
    const { outpostId, orgId } = holder;
    if ((claim.outpostId ?? outpostId) === outpostId && (claim.orgId ?? orgId) === orgId) {
      if (holder.archivedAt === null) return { outpostId, orgId };
      return new ApiError(
        403,
        "org_archived",
        `The organisation was archived on ${isoTime(holder.archivedAt)}.`,
      );
    }
    validForAnother = true;
  }
  return validForAnother
    ? new ApiError(
        403,
        "forbidden",
        "The credential belongs to another outpost; check OUTPOST_ID and ORG_ID.",
      )
    : unauthenticated(complaints.join(" "));
}

function proofComplaint(proof: Proof, holder: Holder | undefined, nowMs: number): string | undefined {
  if (holder?.kind !== proof.kind || !sameDigest(holder.digest, proof.digest))
    return "is not known to this portal";
  if (holder.deregisteredAt !== null)
    return `belongs to an outpost deregistered on ${isoTime(holder.deregisteredAt)}`;
  if (holder.revokedAt !== null) return `was revoked on ${isoTime(holder.revokedAt)}`;
  if (holder.expiresAt !== null && holder.expiresAt < nowMs) return `expired on ${isoTime(holder.expiresAt)}`;
  return undefined;
}
