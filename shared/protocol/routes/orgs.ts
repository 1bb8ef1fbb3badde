import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { displayName, page, pageQuery, uuid } from "../fields.ts";
import { organisation } from "../fleet.ts";
import { NO_SUCH_ORG, ORG_PATH, orgParams } from "./paths.ts";

export const createOrg = defineRoute({
  method: "post",
  path: "/v1/orgs",
  summary: "Create an organisation",
  access: "admin",
  body: z.strictObject({ name: displayName }),
  status: 201,
  reply: organisation,
  errors: { 409: "The name is taken" },
});

export const listOrgs = defineRoute({
  method: "get",
  path: "/v1/orgs",
  summary: "List organisations by name",
  access: "admin",
  query: pageQuery.extend({ id: uuid.optional(), name: displayName.optional() }),
  reply: page(organisation),
});

export const archiveOrg = defineRoute({
  method: "post",
  path: `${ORG_PATH}/archive`,
  summary: "Refuse every write to an organisation; its nodes keep their queues",
  access: "admin",
  params: orgParams,
  repeatable: true,
  reply: organisation,
  errors: NO_SUCH_ORG,
});

export const restoreOrg = defineRoute({
  ...archiveOrg,
  path: `${ORG_PATH}/restore`,
  summary: "Undo the archiving of an organisation",
});
