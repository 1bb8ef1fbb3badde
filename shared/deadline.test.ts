import { expect, test } from "vitest";
import { FakeClock } from "../tests/support/fake-clock.ts";
import { withDeadline } from "./deadline.ts";

test("work that ignores its signal is aborted and given up at the deadline", async () => {
  const clock = new FakeClock();
  let given = null;
  const outcome = withDeadline(clock, 1500, (signal) => new Promise(() => (given = signal))).catch(String);
  await clock.advance(1499);
  expect(given.aborted).toBe(false);
  await clock.advance(1);
  expect([given.aborted, await outcome]).toEqual([true, "Error: no complete answer within 1.5s"]);
});

test("no timer outlives a result, a throw or the caller's abort", async () => {
  const clock = new FakeClock();
  const caller = new AbortController();
  expect(await withDeadline(clock, 10, async () => 1)).toBe(1);
  await expect(withDeadline(clock, 10, () => JSON.parse("{"))).rejects.toThrow(SyntaxError);
  const hanging = withDeadline(clock, 10, () => new Promise(() => undefined), caller.signal);
  caller.abort(new Error("stopping"));
  await expect(hanging).rejects.toThrow("stopping");
  expect(clock.pendingTimers).toBe(0);
});
