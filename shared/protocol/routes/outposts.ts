import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { publicKey } from "../audit.ts";
import { displayName, label, nodeId, page, pageQuery, queryFlag, uuid, word } from "../fields.ts";
import {
  fleetCounts,
  INDICATORS,
  OUTPOST_STATUSES,
  outpostDetail,
  outpostRow,
  timelineEntry,
} from "../fleet.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import { csr, issuedCertificate } from "./credentials.ts";
import {
  ADMIN_OUTPOST_PATH,
  adminOutpostParams,
  NO_SUCH_ORG,
  NO_SUCH_OUTPOST,
  ORG_PATH,
  OUTPOST_PATH,
  orgParams,
  outpostParams,
} from "./paths.ts";

const certificate = issuedCertificate.shape;

export const registerOutpost = defineRoute({
  method: "post",
  path: `${ORG_PATH}/outposts`,
  summary: "Register an outpost; its secrets are shown only here",
  access: "admin",
  params: orgParams,
  body: z.strictObject({
    name: displayName,
    region: label(MAX_NAME_CHARS).trim().nullish(),
    id: uuid.nullish(),
    csr: csr.nullish(),
  }),
  status: 201,
  reply: z.object({
    id: uuid,
    org_id: uuid,
    name: z.string(),
    region: z.string().nullable(),
    token: z.string(),
    // Null while the portal has no CA.
    client_cert: certificate.client_cert.nullable(),
    client_key: certificate.client_key,
    ca_bundle: certificate.ca_bundle.nullable(),
    cert_expiry: certificate.cert_expiry.nullable(),
    cert_fingerprint: certificate.cert_fingerprint.nullable(),
    signing_keys: z.array(publicKey),
  }),
  errors: { ...NO_SUCH_ORG, 409: "The name or the id is taken" },
});

export const deregisterOutpost = defineRoute({
  method: "delete",
  path: OUTPOST_PATH,
  summary: "Deregister an outpost; its history and audit log stay",
  access: "admin",
  params: outpostParams,
  query: z.object({ force: queryFlag }),
  reply: outpostRow,
  errors: { ...NO_SUCH_OUTPOST, 409: "Its nodes still hold audit events, and force is not set" },
});

const fleetQuery = pageQuery.extend({
  status: word(OUTPOST_STATUSES).optional(),
  indicator: word(INDICATORS).optional().meta({ description: "Leaves out deregistered outposts" }),
  order: word(["seen", "trouble"])
    .optional()
    .meta({ description: "`seen`, the default, or `trouble`: red, amber, grey, green, deregistered" }),
  q: label(MAX_NAME_CHARS).trim().optional().meta({ description: "Part of a name, region or id" }),
  name: displayName.optional().meta({ description: "A whole name, in any letter case" }),
});

export const listFleet = defineRoute({
  method: "get",
  path: "/v1/admin/outposts",
  summary: "List outposts, most recently seen first or trouble first",
  access: "admin",
  query: fleetQuery.extend({ org_id: uuid.optional() }),
  reply: page(outpostRow),
});
export type FleetQuery = z.output<typeof listFleet.query>;

export const listOrgOutposts = defineRoute({
  ...listFleet,
  path: `${ORG_PATH}/outposts`,
  summary: "List one organisation's outposts",
  params: orgParams,
  query: fleetQuery,
  errors: NO_SUCH_ORG,
});

export const getFleetCounts = defineRoute({
  method: "get",
  path: "/v1/admin/summary",
  summary: "Count outposts by colour",
  access: "admin",
  query: z.object({ org_id: uuid.optional() }),
  reply: fleetCounts,
});

export const getOutpost = defineRoute({
  method: "get",
  path: ADMIN_OUTPOST_PATH,
  summary: "An outpost with the state of each node",
  access: "admin",
  params: adminOutpostParams,
  reply: outpostDetail,
  errors: NO_SUCH_OUTPOST,
});

export const retireNode = defineRoute({
  method: "delete",
  path: `${ADMIN_OUTPOST_PATH}/nodes/{node_id}`,
  summary: "Retire a node, until its next heartbeat",
  access: "admin",
  params: adminOutpostParams.extend({ node_id: nodeId }),
  reply: outpostDetail,
  errors: { 404: "No such outpost or node" },
});

export const listTimeline = defineRoute({
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/timeline`,
  summary: "What changed, newest first",
  access: "admin",
  params: adminOutpostParams,
  query: pageQuery,
  reply: page(timelineEntry),
  errors: NO_SUCH_OUTPOST,
});
