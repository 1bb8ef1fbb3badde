import { z } from "zod";
import { uuid } from "../fields.ts";

export const ORG_PATH = "/v1/orgs/{org_id}";
export const OUTPOST_PATH = `${ORG_PATH}/outposts/{outpost_id}`;
export const ADMIN_OUTPOST_PATH = "/v1/admin/outposts/{outpost_id}";

export const orgParams = z.object({ org_id: uuid });
export const outpostParams = z.object({ org_id: uuid, outpost_id: uuid });
export const adminOutpostParams = z.object({ outpost_id: uuid });

export const NO_SUCH_ORG = { 404: "No such organisation" };
export const NO_SUCH_OUTPOST = { 404: "No such outpost" };
