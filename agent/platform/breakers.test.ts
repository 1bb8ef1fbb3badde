import { expect, test } from "vitest";
import { Settings } from "../../shared/settings.ts";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { PlatformBreakers } from "./breakers.ts";
import { readPlatformConfig } from "./config.ts";

function platform() {
  const runtime = fakeRuntime();
  const breakers = new PlatformBreakers(readPlatformConfig(new Settings({})).breaker, runtime);
  return { ...runtime, breakers, policy: breakers.add("policy_sync"), audit: breakers.add("audit_sync") };
}

async function fail(breaker, times) {
  for (let n = 0; n < times; n++) await breaker.call(() => Promise.reject(new Error("down"))).catch(String);
}

test("five failures open one dependency's breaker and no other", async () => {
  const { breakers, policy, audit } = platform();
  await fail(policy, 4);
  expect([breakers.degraded, breakers.degradedSince]).toEqual([false, null]);
  await fail(policy, 1);
  expect([breakers.degraded, policy.waitMs, await audit.call(async () => "ok")]).toEqual([
    true,
    60_000,
    "ok",
  ]);
  expect(breakers.checks()).toEqual([
    { name: "policy_sync", status: "warn", message: "circuit open" },
    { name: "audit_sync", status: "pass", message: "ok" },
  ]);
});

test("degradation mode lasts until every breaker is closed, and is logged once at each end", async () => {
  const { clock, log, breakers, policy, audit } = platform();
  await fail(policy, 5);
  await clock.advance(60_000);
  await fail(policy, 1);
  await fail(audit, 5);
  clock.stepWall(-3_600_000);
  await clock.advance(127_400);
  await policy.call(async () => "ok");
  await audit.call(async () =>
    expect([audit.state, breakers.degradedSince]).toEqual(["half_open", START_TIME]),
  );
  expect([breakers.degraded, breakers.degradedSince, breakers.openNames()]).toEqual([false, null, []]);
  expect(log.records.map(({ level, msg }) => `${level} ${msg}`)).toEqual([
    "warn Outpost entering degradation mode — reason=circuit breaker opened degraded_since=1773435600.000",
    "info Outpost exiting degradation mode — platform reachable again (was degraded for 187.4s)",
  ]);
});
