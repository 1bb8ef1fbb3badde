import { expect, onTestFinished, test } from "vitest";
import { MINUTE_MS } from "../../shared/clock.ts";
import { startLoop } from "../../shared/loop.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { openPortalDatabase } from "../hosts/node-database.ts";
import { claimTick, oncePerTick } from "./claim.ts";

async function services() {
  const database = openPortalDatabase({ dataDir: scratchFolder() });
  onTestFinished(() => database.close());
  await database.migrate();
  return { ...fakeRuntime(), db: database.db };
}

test("three replicas run each tick once between them, and two go on when one stops", async () => {
  const portal = await services();
  const { clock, log } = portal;
  const runs = [];
  const work = async () => !runs.push(clock.monotonicMs());
  const loops = [1, 2, 3].map(() => startLoop(clock, log, oncePerTick(portal, "sweep", 1000, work)));
  await clock.advance(2000);
  await loops[0].stop();
  await clock.advance(2000);
  expect(runs).toEqual([0, 1000, 2000, 3000, 4000]);
});

test("a replica whose clock lags repeats no tick, and one whose clock ran far ahead blocks none", async () => {
  const portal = await services();
  const claims = [];
  for (const minute of [10, 9, 10, 11, 600, 12])
    claims.push(await claimTick(portal, "sweep", minute * MINUTE_MS));
  expect(claims).toEqual([true, false, false, true, true, true]);
});
