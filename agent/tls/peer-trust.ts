import { X509Certificate } from "node:crypto";
import { checkServerIdentity, type PeerCertificate } from "node:tls";
import { outpostNamedBy } from "../../shared/crypto/certificate-names.ts";
import type { Certificates } from "./certificates.ts";

/**
 * Takes the place of the host name check alone: Node has verified the chain and the dates before it asks. Pods are
 * polled by address, so a certificate from our CA is judged by its organisation and not by a name.
 */
export function peerIdentityCheck(
  certificates: Certificates,
  configuredOrgId: string | undefined,
): (host: string, shown: PeerCertificate) => Error | undefined {
  return (host, shown) => {
    const certificate = new X509Certificate(shown.raw);
    const peer = outpostNamedBy(certificate.subjectAltName);
    // A public CA vouches for host names, not for our organisations.
    const fromOurCa = certificates
      .trustedCas()
      ?.certificates.some((ca) => certificate.checkIssued(ca) && certificate.verify(ca.publicKey));
    if (!peer || !fromOurCa) return checkServerIdentity(host, shown);
    const orgId =
      configuredOrgId ?? outpostNamedBy(certificates.identity.get().value?.certificate.subjectAltName)?.orgId;
    if (peer.orgId === orgId) return undefined;
    return new Error(
      `its certificate belongs to organisation ${peer.orgId}, and this node to ${orgId ?? "none (ORG_ID is not set)"}`,
    );
  };
}
