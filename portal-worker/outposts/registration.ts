import { and, eq, isNull, sum } from "drizzle-orm";
import { commit } from "../../shared/database/database.ts";
import { databaseFault } from "../../shared/database/database-error.ts";
import type { Parsed } from "../../shared/http/route.ts";
import { plural } from "../../shared/printable.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import type { registerOutpost } from "../../shared/protocol/routes/outposts.ts";
import { certificateCredential } from "../auth/credentials.ts";
import { credentials } from "../auth/table.ts";
import { newToken } from "../auth/tokens.ts";
import { issueCertificate } from "../certificates/authority.ts";
import { nodes } from "../heartbeats/table.ts";
import { nameKey } from "../name-key.ts";
import { requireOrg } from "../orgs/queries.ts";
import type { Services } from "../portal.ts";
import { recordChange } from "../timeline/queries.ts";
import { type OutpostRef, requireOutpost } from "./lookup.ts";
import { outposts } from "./table.ts";

const NO_CERTIFICATE = {
  client_cert: null,
  client_key: null,
  ca_bundle: null,
  cert_expiry: null,
  cert_fingerprint: null,
};

export async function register(
  services: Services,
  orgId: string,
  request: Parsed<typeof registerOutpost.body>,
): Promise<Parsed<typeof registerOutpost.reply>> {
  const { db, clock, keyring, config } = services;
  await requireOrg(db, orgId);
  const { name } = request;
  const id = request.id ?? crypto.randomUUID();
  const region = request.region || null;
  const createdAt = clock.wallMs();
  const { token, credential } = newToken(id, createdAt);
  const issued =
    config.certificates.ca &&
    (await issueCertificate(config.certificates, { orgId, outpostId: id }, request.csr, createdAt));
  // Read before the commit: a failure after it would lose the only copy of the secrets.
  const signingKeys = await keyring.publicKeys();
  const searchText = nameKey([name, region ?? "", id].join("\n"));
  try {
    await commit(db, [
      db.insert(outposts).values({ id, orgId, name, nameKey: nameKey(name), region, searchText, createdAt }),
      db
        .insert(credentials)
        .values([credential, ...(issued ? [certificateCredential(id, issued, createdAt)] : [])]),
      recordChange(services, { outpostId: id, type: "outpost.registered", text: "Registered" }),
    ]);
  } catch (error) {
    if (databaseFault(error) !== "constraint") throw error;
    throw (await db.$count(outposts, eq(outposts.id, id))) > 0
      ? new ApiError(409, "id_taken", `id: ${id} is already registered`)
      : new ApiError(409, "name_taken", `name: this organisation already has an outpost named "${name}"`);
  }
  return { id, org_id: orgId, name, region, token, ...(issued ?? NO_CERTIFICATE), signing_keys: signingKeys };
}

export async function deregister(services: Services, ref: OutpostRef, force: boolean): Promise<void> {
  const { db, clock } = services;
  const { id, deregisteredAt } = await requireOutpost(db, ref);
  if (deregisteredAt !== null) return;
  // Silent and retired nodes count too: their events are the ones most likely to be stranded.
  const [row] = await db
    .select({ backlog: sum(nodes.backlog) })
    .from(nodes)
    .where(eq(nodes.outpostId, id));
  const backlog = Number(row?.backlog ?? 0);
  const held = plural(backlog, "undelivered audit event");
  if (backlog > 0 && !force) {
    throw new ApiError(
      409,
      "audit_backlog",
      `Its nodes last reported ${held}. Let them drain, or use force=true.`,
    );
  }
  await commit(db, [
    db
      .update(outposts)
      .set({ deregisteredAt: clock.wallMs() })
      .where(and(eq(outposts.id, id), isNull(outposts.deregisteredAt))),
    recordChange(services, {
      outpostId: id,
      type: "outpost.deregistered",
      text: backlog > 0 ? `Deregistered with ${held}` : "Deregistered",
      detail: { backlog },
      onceKey: "deregistered",
    }),
  ]);
}

export async function retire(services: Services, outpostId: string, nodeId: string): Promise<void> {
  const { db } = services;
  const theNode = and(eq(nodes.outpostId, outpostId), eq(nodes.nodeId, nodeId));
  if ((await db.$count(nodes, theNode)) === 0) {
    throw new ApiError(404, "node_not_found", `Outpost ${outpostId} has no node "${nodeId}".`);
  }
  await commit(db, [
    db.update(nodes).set({ retiredBy: "admin" }).where(theNode),
    recordChange(services, {
      outpostId,
      nodeId,
      type: "node.retired",
      text: `Node ${nodeId} retired by an admin`,
    }),
  ]);
}
