import { eq } from "drizzle-orm";
import type { Database } from "../../shared/database/database.ts";
import { ApiError } from "../../shared/protocol/errors.ts";
import { type Outpost, outposts } from "./table.ts";

export interface OutpostRef {
  outpost_id: string;
  org_id?: string;
}

export function outpostNotFound(id: string): ApiError {
  return new ApiError(404, "outpost_not_found", `No outpost has the id ${id}.`);
}

export async function requireOutpost(db: Database, { outpost_id, org_id }: OutpostRef): Promise<Outpost> {
  const [outpost] = await db.select().from(outposts).where(eq(outposts.id, outpost_id));
  if (!outpost || (org_id ?? outpost.orgId) !== outpost.orgId) throw outpostNotFound(outpost_id);
  return outpost;
}

export async function requireLiveOutpost(db: Database, ref: OutpostRef): Promise<Outpost> {
  const outpost = await requireOutpost(db, ref);
  if (outpost.deregisteredAt === null) return outpost;
  throw new ApiError(409, "deregistered", "The outpost is deregistered. Register a new one.");
}
