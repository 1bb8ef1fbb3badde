/** The URI by which a certificate names its outpost. Peers match it up to the organisation. */
export function outpostUri(orgId: string, outpostId: string): string {
  return `urn:outpost:${orgId}:${outpostId}`;
}

/** From the `subjectAltName` text of Node's certificates, which quotes any name that could be mistaken for two. */
export function outpostNamedBy(
  subjectAltName: string | undefined,
): { orgId: string; outpostId: string } | undefined {
  const [, orgId, outpostId] =
    /(?:^|, )URI:urn:outpost:([0-9a-f-]{36}):([0-9a-f-]{36})(?:, |$)/.exec(subjectAltName ?? "") ?? [];
  return orgId && outpostId ? { orgId, outpostId } : undefined;
}
