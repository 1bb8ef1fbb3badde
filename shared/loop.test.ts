import { expect, test } from "vitest";
import { fakeRuntime } from "../tests/support/runtime.ts";
import { sleep } from "./clock.ts";
import { startLoop } from "./loop.ts";

function looping(pass) {
  const { clock, log } = fakeRuntime();
  const starts = [];
  const loop = startLoop(clock, log, async (signal) => {
    starts.push(clock.monotonicMs());
    return pass(clock, signal);
  });
  return { clock, log, starts, loop };
}

test("a pass runs at once, then after the delay that it asks for, until the loop stops", async () => {
  const { clock, starts, loop } = looping(() => 100);
  await clock.advance(250);
  await loop.stop();
  expect(starts).toEqual([0, 100, 200]);
  expect(clock.pendingTimers).toBe(0);
});

test("wakes during a pass give one more pass after it, and never an overlap", async () => {
  const { clock, starts, loop } = looping((clock) => sleep(clock, 10).then(() => 1000));
  loop.wake();
  loop.wake();
  await clock.advance(500);
  loop.wake();
  await clock.advance(100);
  expect(starts).toEqual([0, 10, 500]);
});

test("a pass that throws is logged and tried again", async () => {
  const { clock, log, starts } = looping(() => Promise.reject(new Error("boom")));
  await clock.advance(5000);
  expect(starts).toEqual([0, 5000]);
  expect(log.messages[0]).toBe("Background task failed: boom");
});

test("stopping aborts the pass under way, without an error in the log", async () => {
  const { log, loop } = looping(
    (_, signal) => new Promise((_, reject) => signal.addEventListener("abort", reject)),
  );
  await loop.stop();
  expect(log.messages).toEqual([]);
});
