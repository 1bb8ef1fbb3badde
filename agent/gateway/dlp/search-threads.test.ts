import { expect, onTestFinished, test } from "vitest";
import { FakeClock } from "../../../tests/support/fake-clock.ts";
import { ClientGone } from "../exchange.ts";
import { SearchThreads } from "./search-threads.ts";

const haystack = (text) => ({ text, ends: Uint32Array.of(text.length) });
/** Each search reads to the end and then matches one character: minutes of work in all. */
const ENDLESS = [[{ pattern: "a.*b|a", action: "redact" }], haystack(`b${"a".repeat(300_000)}`)];
const QUICK = [[{ pattern: "b+", action: "redact" }], haystack("abba")];

function threadsWith(clock) {
  const threads = new SearchThreads(10_000, clock);
  onTestFinished(() => threads.close());
  return threads;
}

test("a search that would take minutes holds up no other, and is ended at its deadline", async () => {
  const clock = new FakeClock();
  const threads = threadsWith(clock);
  const endless = expect(threads.search(...ENDLESS, {})).rejects.toMatchObject({ reason: "too_slow" });
  expect((await threads.search(...QUICK, {})).hits).toEqual([[0, 0, 1, 3]]);
  await clock.advance(10_000);
  await endless;
  await clock.advance(60_000);
  expect(clock.pendingTimers).toBe(0);
  expect((await threads.search(...QUICK, {})).matched).toEqual([0]);
});

test("clients that leave give up their threads and their places in the line", async () => {
  const threads = threadsWith(new FakeClock());
  const callers = Array.from({ length: 6 }, () => ({}));
  const searches = callers.map((caller) => threads.search(...ENDLESS, caller).catch((error) => error));
  const last = threads.search(...QUICK, {});
  for (const caller of callers) caller.onGone();
  expect(await Promise.all(searches)).toEqual(Array(6).fill(expect.any(ClientGone)));
  expect((await last).matched).toEqual([0]);
});

test("finding stops at 100,000 matches, and says so", async () => {
  const rules = [{ pattern: "a", action: "redact" }];
  const findings = await threadsWith(new FakeClock()).search(rules, haystack("a".repeat(200_000)), {});
  expect([findings.tooManyHits, findings.hits.length]).toEqual([true, 100_001]);
});
