import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { displayName, page, pageQuery, uuid } from "../fields.ts";
import { organisation } from "../fleet.ts";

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
