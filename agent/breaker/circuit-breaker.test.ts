import { expect, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { CircuitBreaker } from "./circuit-breaker.ts";

const RULES = {
  failureThreshold: 3,
  resetTimeoutMs: 60_000,
  successThreshold: 1,
  halfOpenMaxCalls: 1,
  callTimeoutMs: 5000,
};

function closedBreaker(rules = {}) {
  const clock = new FakeClock();
  const breaker = new CircuitBreaker({ ...RULES, ...rules }, clock, () => undefined);
  const call = (work, options) => breaker.call(work, options).catch((error) => error.message);
  /** A call whose end the test decides. */
  function begin(options) {
    const held = {};
    held.outcome = call(
      () => new Promise((resolve, reject) => Object.assign(held, { resolve, reject })),
      options,
    );
    return held;
  }
  const succeed = (options) => call(async () => "ok", options);
  async function fail(times = 1) {
    for (let n = 0; n < times; n++) await call(() => Promise.reject(new Error("down")));
  }
  return { clock, breaker, call, begin, succeed, fail };
}

async function dueBreaker(rules) {
  const parts = closedBreaker(rules);
  await parts.fail(3);
  await parts.clock.advance(60_000);
  return parts;
}

test("only consecutive failures open it", async () => {
  const { breaker, fail, succeed } = closedBreaker();
  await fail(2);
  await succeed();
  await fail(2);
  expect(breaker.state).toBe("closed");
  await fail();
  expect(breaker.state).toBe("open");
});

test.each([0, 86_400_000, -86_400_000])(
  "it refuses for exactly the timeout, with a wall clock step of %i ms",
  async (stepMs) => {
    const { clock, breaker, fail, succeed } = closedBreaker();
    await fail(3);
    clock.stepWall(stepMs);
    await clock.advance(59_999);
    expect(await succeed()).toBe("circuit open");
    await clock.advance(1);
    expect([await succeed(), breaker.state]).toEqual(["ok", "closed"]);
  },
);

test.each([1, 2])("half open, it admits %i probes at a time", async (halfOpenMaxCalls) => {
  const { breaker, begin, succeed } = await dueBreaker({ halfOpenMaxCalls });
  const probes = Array.from({ length: halfOpenMaxCalls }, () => begin());
  expect(probes.every((probe) => probe.resolve)).toBe(true);
  expect([breaker.state, await succeed()]).toEqual(["half_open", "circuit open"]);
});

test("it closes after the set number of successes, with a fresh count of failures", async () => {
  const { breaker, succeed, fail } = await dueBreaker({ successThreshold: 2 });
  await succeed();
  expect(breaker.state).toBe("half_open");
  await succeed();
  await fail(2);
  expect(breaker.state).toBe("closed");
});

test.each([
  ["rejects", () => Promise.reject(new Error("down")), 0],
  ["throws", () => JSON.parse("{"), 0],
  ["hangs", () => new Promise(() => undefined), 6000],
])("a probe that %s opens it for a whole timeout again", async (_, work, takesMs) => {
  const { clock, breaker, call } = await dueBreaker();
  void call(work);
  await clock.advance(takesMs);
  expect([breaker.state, breaker.waitMs]).toEqual(["open", 60_000]);
});

test("results of calls made before a change of state are ignored", async () => {
  const { breaker, begin, fail, succeed } = closedBreaker({ failureThreshold: 1 });
  const [lateSuccess, lateFailure] = [begin(), begin()];
  await fail();
  lateSuccess.resolve("ok");
  await lateSuccess.outcome;
  expect(breaker.state).toBe("open");
  await succeed({ force: true });
  lateFailure.reject(new Error("down"));
  await lateFailure.outcome;
  expect(breaker.state).toBe("closed");
});

test.each([
  ["closed", () => closedBreaker({ failureThreshold: 1 })],
  ["open", dueBreaker],
])("the caller's own abort leaves it %s", async (state, create) => {
  const { breaker, begin } = await create();
  const caller = new AbortController();
  const { outcome } = begin({ signal: caller.signal });
  caller.abort();
  await outcome;
  expect(breaker.state).toBe(state);
});
