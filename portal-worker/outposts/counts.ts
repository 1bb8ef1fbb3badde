import { eq } from "drizzle-orm";
import type { Database } from "../../shared/database/database.ts";
import type { FleetCounts } from "../../shared/protocol/fleet.ts";
import { catchUp } from "../alerts/review.ts";
import type { Services } from "../portal.ts";
import { RANKS, rankCounts } from "./table.ts";

const WHOLE_FLEET = "";

export async function readFleetCounts(services: Services, orgId?: string): Promise<FleetCounts> {
  await catchUp(services);
  return readStoredCounts(services.db, orgId);
}

/** For a caller that has already caught up. */
export async function readStoredCounts(db: Database, orgId = WHOLE_FLEET): Promise<FleetCounts> {
  const rows = await db.select().from(rankCounts).where(eq(rankCounts.scope, orgId));
  const of = (rank: number): number => rows.find((row) => row.rank === rank)?.count ?? 0;
  return {
    total: rows.reduce((total, row) => total + row.count, 0),
    green: of(RANKS.warned) + of(RANKS.green),
    amber: of(RANKS.amber),
    red: of(RANKS.red),
    grey: of(RANKS.grey),
    deregistered: of(RANKS.deregistered),
  };
}
