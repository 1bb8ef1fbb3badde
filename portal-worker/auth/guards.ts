import type { Context } from "hono";
import type { Api } from "../../shared/http/api.ts";
import { presentedKeys } from "../../shared/http/keys.ts";
import { KIB } from "../../shared/protocol/limits.ts";
import type { Admin, Admins } from "../access/admins.ts";
import { forwardedFingerprint } from "../certificates/forwarded.ts";
import type { Portal } from "../portal.ts";
import { type Claim, unauthenticated } from "./authenticate.ts";
import { type Proof, tokenProof } from "./tokens.ts";

const MAX_UNPROVEN_BODY_BYTES = 64 * KIB;

type PortalGuards = {
  admin(c: Context): Promise<Admin>;
  node(c: Context): Promise<Proof[]>;
};

export type PortalApi = Api<PortalGuards>;

export function portalGuards({ config, writer, callerCertificate }: Portal, admins: Admins): PortalGuards {
  return {
    admin: (c) => admins.byKey(presentedKeys(c), c),

    /** The writer checks the proofs with the rest of their group. Only a large body needs them checked first. */
    async node(c) {
      const tokens = presentedKeys(c);
      const fingerprints = [callerCertificate(c), forwardedFingerprint(c, config.certificates.forwarded)];
      const proofs = [
        ...fingerprints.flatMap((id): Proof[] => (id ? [{ kind: "certificate", id, digest: id }] : [])),
        ...tokens.flatMap((token) => tokenProof(token) ?? []),
      ];
      if (proofs.length === 0) {
        throw unauthenticated(
          tokens.length > 0
            ? "The token is not known to this portal."
            : 'No credential arrived. Show a client certificate, or send OUTPOST_TOKEN as "Authorization: Bearer <token>".',
        );
      }
      if (c.req.method !== "GET" && !(Number(c.req.header("content-length")) <= MAX_UNPROVEN_BODY_BYTES)) {
        await writer.submit("authenticate", { claim: { proofs } });
      }
      return proofs;
    },
  };
}

export function claimOf(proofs: Proof[], params: { outpost_id: string; org_id?: string }): Claim {
  return { proofs, outpostId: params.outpost_id, orgId: params.org_id };
}
