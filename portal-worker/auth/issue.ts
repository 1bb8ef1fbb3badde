import { and, eq, isNull } from "drizzle-orm";
import { commit } from "../../shared/database/database.ts";
import { type OutpostRef, requireLiveOutpost } from "../outposts/lookup.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";
import { credentials, type NewCredential } from "./table.ts";
import { newToken } from "./tokens.ts";

/** Earlier credentials stay valid unless revoked, so that the nodes of an outpost can change over one by one. */
export async function addCredential(
  services: Services,
  credential: NewCredential,
  revokePrevious: boolean,
): Promise<void> {
  const { db } = services;
  const { outpostId, kind, createdAt } = credential;
  const revocation = db
    .update(credentials)
    .set({ revokedAt: createdAt })
    .where(
      and(eq(credentials.outpostId, outpostId), eq(credentials.kind, kind), isNull(credentials.revokedAt)),
    );
  await commit(db, [
    ...(revokePrevious ? [revocation] : []),
    db.insert(credentials).values(credential),
    recordChange(services, {
      outpostId,
      type: `${kind}.issued`,
      text: `New ${kind} issued${revokePrevious ? "; earlier ones revoked" : ""}`,
      detail: { revoke_previous: revokePrevious },
    }),
  ]);
}

export async function addToken(
  services: Services,
  ref: OutpostRef,
  revokePrevious: boolean,
): Promise<string> {
  const { id } = await requireLiveOutpost(services.db, ref);
  const { token, credential } = newToken(id, services.clock.wallMs());
  await addCredential(services, credential, revokePrevious);
  return token;
}
