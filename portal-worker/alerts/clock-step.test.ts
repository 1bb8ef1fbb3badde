import { expect, test } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { watchedOutpost } from "../../tests/support/alerts.ts";

test("an outpost that dies around a step back alerts on time, and its recovery is sent", async () => {
  const { portal, target, beat } = await watchedOutpost();
  await beat();
  portal.clock.stepWall(-DAY_MS);
  await portal.minutes(20);
  expect(target.types()).toEqual(["outpost.stale"]);
  await portal.minutes(1, () => beat());
  expect(target.types()).toEqual(["outpost.stale", "outpost.recovered"]);
});

test("a heartbeat dated ahead between two sweeps does not keep its outpost green", async () => {
  const { portal, target, beat } = await watchedOutpost();
  portal.clock.stepWall(DAY_MS);
  await beat();
  portal.clock.stepWall(-DAY_MS);
  await portal.minutes(7);
  expect(target.types()).toEqual(["outpost.stale"]);
});

test.each([
  [10, ["outpost.stale"], "amber"],
  [35, ["outpost.stale", "outpost.offline"], "red"],
])("a step back does not undo %i minutes of silence", async (minutes, types, indicator) => {
  const { portal, outpost, target, beat } = await watchedOutpost();
  await beat();
  await portal.minutes(minutes);
  portal.clock.stepWall(-minutes * MINUTE_MS);
  await portal.minutes(2);
  expect((await portal.admin(outpost.paths.admin)).body.indicator).toBe(indicator);
  await portal.minutes(18);
  expect(target.types()).toEqual(types);
});

test("a retry that was waiting does not wait for the clock to catch up", async () => {
  const { portal, target, beat } = await watchedOutpost();
  await beat();
  target.status = 500;
  await portal.minutes(6);
  target.status = 204;
  portal.clock.stepWall(-DAY_MS);
  await portal.minutes(2);
  expect(target.types()).toEqual(["outpost.stale", "outpost.stale"]);
});
