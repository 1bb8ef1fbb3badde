import {
  issueToken,
  listCredentials,
  renewCertificate,
  requestCertificate,
  revokeCredentials,
} from "../../shared/protocol/routes/credentials.ts";
import { requireLiveOutpost, requireOutpost } from "../outposts/lookup.ts";
import type { Portal } from "../portal.ts";
import { addCertificate, addToken, readCredentials, revoke } from "./credentials.ts";
import { claimOf, type PortalApi } from "./guards.ts";

export function mountCredentialRoutes(api: PortalApi, portal: Portal): void {
  const { db, writer } = portal;

  api.on(issueToken, async ({ params, body }) => {
    const { id } = await requireLiveOutpost(db, params);
    return { token: await addToken(portal, id, body.revoke_previous) };
  });

  api.on(renewCertificate, async ({ params, body }) => {
    const { id, orgId } = await requireLiveOutpost(db, params);
    return addCertificate(portal, { outpostId: id, orgId }, body);
  });

  api.on(requestCertificate, async ({ caller, params, body }) =>
    addCertificate(portal, await writer.submit("authenticate", { claim: claimOf(caller, params) }), body),
  );

  api.on(revokeCredentials, async ({ params, body }) => ({
    revoked: await revoke(portal, (await requireOutpost(db, params)).id, body),
  }));

  api.on(listCredentials, async ({ params, query }) =>
    readCredentials(portal, (await requireOutpost(db, params)).id, query),
  );
}
