import fc from "fast-check";
import { expect, test } from "vitest";
import { receivedBundle } from "../../shared/protocol/bundle.ts";
import { checkBundle } from "../../shared/protocol/bundle-document.ts";
import { routeTo } from "../../tests/support/gateway.ts";
import { OutlierPool, resultOf } from "./outliers.ts";

const urls = (count) => Array.from({ length: count }, (_, n) => `https://e${n}.test`);
const configOf = (outlierDetection) =>
  receivedBundle.parse(routeTo(urls(1), { outlierDetection })).routes[0].options.outlierDetection;

function poolOf(count, settings) {
  const pool = new OutlierPool(() => undefined);
  const bench = {
    pool,
    nowMs: 0,
    configure: (count, settings) => pool.configure(urls(count), configOf(settings), bench.nowMs),
    ticket: (n) => pool.pick(bench.nowMs, urls(30).toSpliced(n, 1)),
    answer(n, ...statuses) {
      for (const status of statuses) pool.record(bench.ticket(n), resultOf(status), bench.nowMs);
    },
    wait: (seconds) => (bench.nowMs += seconds * 1000),
    member: (n) => pool.members(bench.nowMs)[n],
    ejected: () => pool.members(bench.nowMs).flatMap((member, n) => (member.ejectedUntilMs ? [n] : [])),
    /** Fails it until it is out, and waits until it is back. Answers with the seconds between. */
    sentence(n, status = 500) {
      while (bench.ticket(n)) bench.answer(n, status);
      const seconds = (bench.member(n).ejectedUntilMs - bench.nowMs) / 1000;
      bench.nowMs += seconds * 1000 - 1;
      expect(bench.ticket(n)).toBeUndefined();
      bench.nowMs += 1;
      return seconds;
    },
  };
  bench.configure(count, settings);
  return bench;
}

const times = (count, status) => Array(count).fill(status);

test("basic: five errors in a row eject for 30, 60 and 90 seconds, and one success starts the count again", () => {
  const { answer, ejected, sentence } = poolOf(10, { consecutive5xx: 5, baseEjectionTime: "30s" });
  answer(0, ...times(4, 500), 404, ...times(4, 503));
  expect(ejected()).toEqual([]);
  answer(0, 500);
  expect(ejected()).toEqual([0]);
  expect([sentence(0), sentence(0), sentence(0)]).toEqual([30, 60, 90]);
});

test("aggressive: three errors or two gateway errors, and at most 30%", () => {
  const { answer, ejected, member } = poolOf(10, {
    ...{ consecutive5xx: 3, consecutiveGatewayErrors: 2, interval: "5s" },
    ...{ baseEjectionTime: "60s", maxEjectionPercent: 30 },
  });
  answer(0, 502, 504);
  answer(1, 502, 500);
  expect(ejected()).toEqual([0]);
  answer(1, 500);
  for (const n of [2, 3]) answer(n, 503, 503);
  expect([ejected(), member(0).ejectedUntilMs]).toEqual([[0, 1, 2], 60_000]);
});

test("conservative: ten errors, one of twenty, and the interval takes up whoever the cap held back", () => {
  const settings = { consecutive5xx: 10, interval: "30s", baseEjectionTime: "15s", maxEjectionPercent: 5 };
  const { answer, ejected, wait } = poolOf(20, settings);
  answer(0, ...times(9, 500));
  expect(ejected()).toEqual([]);
  answer(0, 500);
  answer(1, ...times(10, 500));
  answer(2, ...times(12, 500), 200);
  const timeline = [0, 15, 14, 1].map((seconds) => [wait(seconds), ejected()]);
  expect(timeline).toEqual([
    [0, [0]],
    [15_000, []],
    [29_000, []],
    [30_000, [1]],
  ]);
});

test("gateway errors only: a 500 never ejects, and breaks the streak", () => {
  const { answer, ejected } = poolOf(10, {
    consecutive5xx: 0,
    consecutiveGatewayErrors: 3,
    baseEjectionTime: "30s",
  });
  answer(0, ...times(50, 500), 502, 503, 501, 504, 502);
  expect(ejected()).toEqual([]);
  answer(0, 503);
  expect(ejected()).toEqual([0]);
});

test("ejection time stops at the maximum, shrinks with sound service, and not during an error streak", () => {
  const { sentence, wait, member, answer } = poolOf(10, { maxEjectionTime: "100s" });
  expect(times(6, 0).map(() => sentence(0))).toEqual([30, 60, 90, 100, 100, 100]);
  wait(89);
  expect(member(0).ejections).toBe(2);
  answer(0, 500);
  wait(3600);
  expect(sentence(0)).toBe(90);
  wait(90);
  expect(sentence(0)).toBe(30);
});

test("a maximum below the base gives the base, and publishing says so", () => {
  const outlierDetection = { baseEjectionTime: "10m" };
  const { sentence } = poolOf(10, outlierDetection);
  expect([sentence(0), sentence(0)]).toEqual([600, 600]);
  expect(checkBundle(routeTo(urls(10), { outlierDetection })).value.warnings).toEqual([
    expect.stringContaining("maxEjectionTime is below baseEjectionTime"),
  ]);
});

test("results of calls that began before an ejection are ignored, also once it is over", () => {
  const bench = poolOf(10, { consecutive5xx: 1 });
  const early = bench.ticket(0);
  bench.answer(0, 500);
  bench.pool.record(early, "success", bench.nowMs);
  expect(bench.member(0)).toMatchObject({ consecutive5xx: 1, ejectedUntilMs: 30_000 });
  bench.pool.record(early, "gateway_error", bench.wait(30));
  expect(bench.member(0)).toMatchObject({ consecutive5xx: 0, ejectedUntilMs: undefined, ejections: 1 });
});

test.each([
  [3, { consecutive5xx: 1 }, []],
  [3, { consecutive5xx: 1, alwaysEjectOneHost: true }, [0]],
  [1, { consecutive5xx: 1, alwaysEjectOneHost: true }, []],
  [3, { consecutive5xx: 1, maxEjectionPercent: 100 }, [0, 1]],
  [3, undefined, []],
])("of %i failing endpoints under %j, these are ejected: %j", (count, settings, expected) => {
  const { answer, ejected, member } = poolOf(count, settings);
  for (let n = 0; n < count; n++) answer(n, 500);
  expect([ejected(), member(count - 1).consecutive5xx]).toEqual([expected, 1]);
});

test("a new bundle keeps state, and a lower cap brings back whoever is nearest to returning", () => {
  const { answer, ejected, configure, wait, member } = poolOf(4, {
    consecutive5xx: 2,
    maxEjectionPercent: 50,
  });
  answer(0, 500, 500);
  wait(1);
  answer(1, 500, 500);
  answer(2, 500);
  configure(5, { consecutive5xx: 2, maxEjectionPercent: 50 });
  expect([ejected(), member(2).consecutive5xx]).toEqual([[0, 1], 1]);
  configure(3, { consecutive5xx: 2, maxEjectionPercent: 50 });
  expect(ejected()).toEqual([1]);
  configure(3, undefined);
  expect(ejected()).toEqual([]);
});

test("the cap is never exceeded, and someone always serves, whatever happens in whatever order", () => {
  const bundle = fc.record({
    count: fc.integer({ min: 1, max: 12 }),
    maxEjectionPercent: fc.integer({ min: 0, max: 100 }),
    alwaysEjectOneHost: fc.boolean(),
    consecutive5xx: fc.integer({ min: 0, max: 2 }),
    consecutiveGatewayErrors: fc.integer({ min: 0, max: 2 }),
  });
  const step = fc.oneof(
    { weight: 12, arbitrary: fc.record({ status: fc.constantFrom(200, 500, 503, 503), which: fc.nat() }) },
    { weight: 2, arbitrary: fc.record({ seconds: fc.nat(40) }) },
    { weight: 1, arbitrary: fc.record({ next: bundle }) },
  );
  let atCap = 0;
  fc.assert(
    fc.property(bundle, fc.array(step, { minLength: 60, maxLength: 120 }), (first, steps) => {
      let current = first;
      const bench = poolOf(first.count, first);
      const open = times(3, 0).map(() => bench.pool.pick(0));
      for (const { status, which, seconds = 0, next } of steps) {
        bench.wait(seconds);
        current = next ?? current;
        if (next) bench.configure(next.count, next);
        if (status) {
          open.push(bench.pool.pick(bench.nowMs));
          expect(open.at(-1).member.ejectedUntilMs).toBeUndefined();
          bench.pool.record(open.splice(which % open.length, 1)[0], resultOf(status), bench.nowMs);
        }
        const out = bench.ejected().length;
        const over = (n) => n * 100 > current.count * current.maxEjectionPercent;
        expect(out < current.count && (!over(out) || (out === 1 && current.alwaysEjectOneHost))).toBe(true);
        if (out > 0 && over(out + 1)) atCap += 1;
      }
    }),
    { seed: 5, numRuns: 150 },
  );
  expect(atCap).toBeGreaterThan(1000);
});
