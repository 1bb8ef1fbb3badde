import { z } from "zod";
import { defineRoute } from "../../http/route.ts";
import { displayName, page, pageQuery, uuid, word } from "../fields.ts";
import { NO_SUCH_ORG } from "./paths.ts";

export const ROLES = ["admin", "viewer"] as const;
export type Role = (typeof ROLES)[number];

const KEYS_PATH = "/v1/admin/keys";

const namedKey = z.object({
  id: uuid,
  name: z.string(),
  role: z.enum(ROLES),
  org_id: uuid.nullable(),
  created_at: z.string(),
  revoked_at: z.string().nullable(),
});
export type NamedKey = z.output<typeof namedKey>;

export const createKey = defineRoute({
  method: "post",
  path: KEYS_PATH,
  summary: "Create a named key; it is shown only here",
  access: "admin",
  body: z.strictObject({ name: displayName, role: word(ROLES), org_id: uuid.nullish() }),
  status: 201,
  reply: namedKey.extend({ key: z.string() }),
  errors: { ...NO_SUCH_ORG, 409: "A valid key has that name" },
});

export const listKeys = defineRoute({
  method: "get",
  path: KEYS_PATH,
  summary: "List named keys, newest first",
  access: "admin",
  query: pageQuery,
  reply: page(namedKey),
});

export const revokeKey = defineRoute({
  method: "delete",
  path: `${KEYS_PATH}/{id}`,
  summary: "Revoke a named key, and the sign-ins made with it",
  access: "admin",
  params: z.object({ id: uuid }),
  repeatable: true,
  reply: namedKey,
  errors: { 404: "No such key" },
});

const adminAction = z.object({
  at: z.string(),
  key_id: z.string(),
  key_name: z.string(),
  address: z.string(),
  method: z.string(),
  path: z.string(),
  org_id: z.string().nullable(),
  outpost_id: z.string().nullable(),
  status: z
    .int()
    .nullable()
    .meta({ description: "Null when the portal stopped before the outcome was known" }),
});
export type AdminAction = z.output<typeof adminAction>;

export const listAdminActions = defineRoute({
  method: "get",
  path: "/v1/admin/actions",
  summary: "What each key has changed or tried to change, newest first",
  access: "admin",
  query: pageQuery.extend({ org_id: uuid.optional() }),
  reply: page(adminAction),
});
