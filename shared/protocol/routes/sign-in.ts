import { z } from "zod";
import { defineRoute } from "../../http/route.ts";

export const createSignInLink = defineRoute({
  method: "post",
  path: "/v1/admin/sign-in-links",
  summary: "A link that signs in to the dashboard for the next ten minutes; it holds no key",
  access: "admin",
  status: 201,
  reply: z.object({ url: z.string(), expires_at: z.string() }),
});
