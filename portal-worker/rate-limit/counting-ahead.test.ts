import { expect, onTestFinished, test } from "vitest";
import { MINUTE_MS } from "../../shared/clock.ts";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { openPortalDatabase } from "../hosts/node-database.ts";
import { createWriter } from "../writer/writer.ts";
import { RateLimit } from "./rate-limit.ts";

const LIMIT = 1000;

async function replicas(count) {
  const { db, migrate, close } = openPortalDatabase({ dataDir: scratchFolder() });
  onTestFinished(close);
  await migrate();
  const clock = new FakeClock();
  const real = createWriter({ db, clock }, async () => undefined);
  const jobs = [];
  const writer = { submit: (kind, job) => jobs.push(job) && real.submit(kind, job) };
  const limits = Array.from({ length: count }, () => new RateLimit("calls", LIMIT, { writer, clock }));
  return { limits, clock, jobs };
}

/** How many of `calls` get in, when `atOnce` arrive together. */
async function admitted(limit, calls, atOnce = 1) {
  const outcomes = [];
  while (outcomes.length < calls)
    outcomes.push(...(await Promise.allSettled(Array.from({ length: atOnce }, () => limit.count("client")))));
  return outcomes.filter(({ status }) => status === "fulfilled").length;
}

test("a client that keeps calling gets exactly its limit, and few of its calls write", async () => {
  const { limits, jobs } = await replicas(1);
  expect(await admitted(limits[0], 2 * LIMIT)).toBe(LIMIT);
  expect(jobs.length).toBeLessThan(LIMIT / 10);
});

test("calls that arrive together get exactly the limit too", async () => {
  const { limits } = await replicas(1);
  expect(await admitted(limits[0], 2 * LIMIT, 70)).toBe(LIMIT);
});

test("what one replica has counted ahead costs another a hundredth at most, and is never handed out twice", async () => {
  const { limits } = await replicas(2);
  const early = (await admitted(limits[0], 210, 70)) + (await admitted(limits[1], LIMIT));
  expect(early).toBeGreaterThanOrEqual(0.99 * LIMIT);
  expect(early + (await admitted(limits[0], LIMIT))).toBe(LIMIT);
});

test("calls counted ahead end with their window", async () => {
  const { limits, clock } = await replicas(1);
  await admitted(limits[0], 16);
  await clock.advance(MINUTE_MS);
  expect(await admitted(limits[0], 2 * LIMIT)).toBe(LIMIT);
});
