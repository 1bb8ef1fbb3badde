import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { reviewStep } from "../../portal-worker/alerts/review.ts";
import { credentials } from "../../portal-worker/auth/table.ts";
import { newToken } from "../../portal-worker/auth/tokens.ts";
import { readPortalConfig } from "../../portal-worker/config.ts";
import { enhancedReport, type NodeReport } from "../../portal-worker/heartbeats/report.ts";
import { storeReports } from "../../portal-worker/heartbeats/store.ts";
import { orgs } from "../../portal-worker/orgs/table.ts";
import { outposts } from "../../portal-worker/outposts/table.ts";
import type { Services } from "../../portal-worker/portal.ts";
import { systemClock } from "../../shared/clock.ts";
import { commit } from "../../shared/database/database.ts";
import { LocalFile } from "../../shared/node/local-file.ts";
import { migrate } from "../../shared/node/migrate.ts";
import { Settings } from "../../shared/settings.ts";
import type { Lab } from "../harness/lab.ts";
import { enhancedBeat, healthyNodes, type Sender } from "./beats.ts";

/** They end with the connection that seeds. */
const HASTY_PRAGMAS = ["synchronous = off", "cache_size = -500000", "wal_autocheckpoint = 50000"];
const ORGS = 20;
const OUTPOSTS_PER_COMMIT = 1000;

interface SeededFleet {
  /** A data folder with a `portal.db`. */
  dataDir: string;
  senders: Sender[];
}

interface FleetShape {
  outposts: number;
  nodesEach: number;
  /** What becomes of each outpost's first heartbeats. */
  alter?(reports: NodeReport[], index: number): NodeReport[];
  /** Runs once all are in. */
  finish?(services: Services, senders: Sender[]): Promise<unknown>;
}

/** A fleet that has been heard and reviewed. It goes in from behind, as the API takes 100 registrations a second. */
export async function seedFleet(lab: Lab, shape: FleetShape): Promise<SeededFleet> {
  const dataDir = lab.folder();
  const file = new LocalFile(join(dataDir, "portal.db"), "inline", HASTY_PRAGMAS);
  const { db } = file;
  const services = { db, clock: systemClock, config: readPortalConfig(new Settings({})) } as Services;
  try {
    await migrate(db, "portal");
    const orgIds = Array.from({ length: ORGS }, () => randomUUID());
    await db
      .insert(orgs)
      .values(orgIds.map((id, n) => ({ id, name: `org-${n}`, nameKey: `org-${n}`, createdAt: Date.now() })));
    const senders: Sender[] = [];
    while (senders.length < shape.outposts) {
      senders.push(...(await addOutposts(services, shape, orgIds, senders.length)));
      await setImmediate();
    }
    await shape.finish?.(services, senders);
    while (await reviewStep(services)) await setImmediate();
    await file.maintain("pragma wal_checkpoint(truncate)");
    return { dataDir, senders };
  } finally {
    await file.close();
  }
}

async function addOutposts(
  services: Services,
  { outposts: total, nodesEach, alter = (reports) => reports }: FleetShape,
  orgIds: string[],
  first: number,
): Promise<Sender[]> {
  const { db } = services;
  const createdAt = Date.now();
  const added = Array.from({ length: Math.min(OUTPOSTS_PER_COMMIT, total - first) }, (_, offset) => {
    const [id, name, region] = [randomUUID(), `edge-${first + offset}`, "eu-west"];
    const orgId = orgIds[Math.floor(Math.random() * orgIds.length)] as string;
    const searchText = [name, region, id].join("\n");
    const row = { id, orgId, name, nameKey: name, region, searchText, createdAt };
    return { row, ...newToken(id, createdAt), nodes: healthyNodes(nodesEach, createdAt) };
  });
  await commit(db, [
    db.insert(outposts).values(added.map(({ row }) => row)),
    db.insert(credentials).values(added.map(({ credential }) => credential)),
  ]);
  const reports = added.flatMap(({ row, nodes }, offset) =>
    alter(
      nodes.map((node) => enhancedReport(enhancedBeat(row.id, node), createdAt)),
      first + offset,
    ),
  );
  await storeReports(services, reports);
  return added.map(({ row: { id, orgId }, token, nodes }) => ({ id, orgId, token, nodes }));
}
