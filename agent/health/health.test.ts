import { expect, test } from "vitest";
import { START_TIME } from "../../tests/support/fake-clock.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { Health } from "./health.ts";

test("the worst check decides; a problem keeps its start, and each change is logged once", async () => {
  const runtime = fakeRuntime();
  const health = new Health(runtime);
  expect(health.status()).toBe("healthy");
  const disk = { name: "disk", status: "warn", message: "low\x1b" };
  health.add(() => [{ name: "other", status: "pass", message: "ok" }, disk]);
  expect([health.status(), health.status()]).toEqual(["degraded", "degraded"]);
  await runtime.clock.advance(5000);
  Object.assign(disk, { status: "fail", message: "full" });
  expect([health.status(), health.checks()[1].since]).toEqual(["unhealthy", START_TIME]);
  disk.status = "pass";
  expect([health.status(), health.checks()[1].since]).toEqual(["healthy", undefined]);
  expect(runtime.log.messages).toEqual(["low\\u001b", "full", "The disk check passes again"]);
});
