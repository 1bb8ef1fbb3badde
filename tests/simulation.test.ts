import { afterAll, expect, test } from "vitest";
import { PACKAGE_ROOT } from "../shared/node/package-root.ts";
import { openFolders } from "./simulation/folders.ts";
import { simulate } from "./simulation/world.ts";
import { launch } from "./support/process.ts";

/** A small world in which each sabotage shows. After a change to the plan, `--sabotage` finds another. */
const SEED = 1;

const folders = await openFolders();
afterAll(() => folders.remove());

test.each([SEED, 3])("seed %i keeps every promise", async (seed) => {
  const { findings, totals } = await simulate(seed, folders);
  expect(findings, `npm run -s simulate -- --seed ${seed}`).toEqual([]);
  expect(totals.events).toBeGreaterThan(0);
  expect(totals.alerts).toBeGreaterThan(0);
});

test.each([
  ["acknowledgement", "events: accepted but not stored"],
  ["deduplication", "events: stored more than once"],
])("a broken %s is caught", async (sabotage, finding) => {
  const { findings } = await simulate(SEED, folders, sabotage);
  expect(findings).toContainEqual(expect.stringContaining(finding));
});

test("a broken breaker is caught, and another process replays the very same trace", async () => {
  const command = ["scripts/run-typescript.js", "tests/simulation/main.ts", "--sabotage", "breaker"];
  const replay = launch([process.execPath, ...command, "--seed", String(SEED)], { cwd: PACKAGE_ROOT });
  const { findings, lines, digest } = await simulate(SEED, folders, "breaker");
  expect(findings).toContainEqual(expect.stringMatching(/^breakers: /));
  const { code, stdout } = await replay.exited;
  expect(stdout.trimEnd().split("\n")).toEqual([...lines, `Seed ${SEED} failed; trace digest ${digest}`]);
  expect(code).toBe(1);
});
