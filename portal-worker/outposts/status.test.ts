import { expect, onTestFinished, test } from "vitest";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { enhancedBeat, platformBeat, seeing } from "../../tests/support/heartbeats.ts";
import { startPortalOn } from "../../tests/support/portal-hosts.ts";

async function watched() {
  const clock = new FakeClock();
  const portal = await startPortalOn("node", {}, onTestFinished, clock);
  const outpost = await portal.register();
  const detail = async () => (await portal.admin(outpost.paths.admin)).body;
  return { clock, portal, outpost, detail, beat: (fields) => enhancedBeat(outpost, fields) };
}

test.each([
  [5 * MINUTE_MS, "healthy", "green"],
  [5 * MINUTE_MS + 1, "stale", "amber"],
  [30 * MINUTE_MS, "stale", "amber"],
  [30 * MINUTE_MS + 1, "offline", "red"],
  [2 * DAY_MS, "offline", "red"],
])(
  "after %i ms of silence an outpost is %s and %s, in its row and in the filter",
  async (silenceMs, status, indicator) => {
    const { clock, portal, beat, detail } = await watched();
    await beat();
    clock.stepWall(silenceMs);
    expect(await detail()).toMatchObject({ status, indicator, version: "0.1.0" });
    for (const filter of ["healthy", "stale", "offline"]) {
      expect((await portal.admin(`/v1/admin/outposts?status=${filter}`)).body.total).toBe(
        Number(filter === status),
      );
    }
  },
);

test("a certificate is expiring with less than 30 days left", async () => {
  const { clock, beat, detail } = await watched();
  await beat({ cert_expiry: isoTime(clock.wallMs() + 30 * DAY_MS) });
  expect((await detail()).cert_expiring).toBe(false);
  clock.stepWall(1);
  expect(await detail()).toMatchObject({
    cert_expiring: true,
    indicator: "green",
    reasons: ["certificate expires in 29 days"],
  });
});

test("the worst view stands, whoever spoke last", async () => {
  const { beat, detail } = await watched();
  await beat({ ...seeing("a", ["c"]), version: "0.9.0", dlp_tiers_active: ["regex"] });
  await beat({ ...seeing("b"), version: "0.10.0", dlp_tiers_active: ["regex", "ner"] });
  expect(await detail()).toMatchObject({
    indicator: "amber",
    reasons: ["a: cannot reach c"],
    version: "0.9.0",
    dlp_tiers_active: ["regex"],
  });
  await beat({
    node_id: "c",
    status: "unhealthy",
    problems: [{ name: "q", status: "fail", message: "disk full" }],
  });
  await beat(seeing("b"));
  expect(await detail()).toMatchObject({
    status: "healthy",
    cluster_status: "unhealthy",
    indicator: "red",
    reasons: ["c: disk full", "a: cannot reach c"],
  });
});

test("a silent node's view lapses, it holds the outpost at amber, and after a day it is retired", async () => {
  const { clock, beat, detail } = await watched();
  await beat({ node_id: "a", status: "unhealthy" });
  for (const [stepMs, indicator, presence] of [
    [5 * MINUTE_MS, "red", "reporting"],
    [1, "amber", "silent"],
    [DAY_MS - 5 * MINUTE_MS - 1, "amber", "silent"],
    [1, "green", "retired"],
  ]) {
    clock.stepWall(stepMs);
    await beat({ node_id: "b" });
    expect(await detail()).toMatchObject({ indicator, nodes: [{ presence }, { presence: "reporting" }] });
  }
});

test("a goodbye retires a node until a new process speaks, and no node running is not green", async () => {
  const { beat, detail } = await watched();
  await beat({ instance_id: "first", stopping: true });
  await beat({ instance_id: "first" });
  expect(await detail()).toMatchObject({
    indicator: "amber",
    node_count: 0,
    reasons: ["no node is running"],
  });
  await beat({ instance_id: "second" });
  expect(await detail()).toMatchObject({ indicator: "green", node_count: 1 });
});

test("an admin retires a node until its next heartbeat", async () => {
  const { portal, outpost, beat, detail } = await watched();
  const retire = (node) =>
    portal.admin(`${outpost.paths.admin}/nodes/${encodeURIComponent(node)}`, { method: "DELETE" });
  await beat({ node_id: "b" });
  await beat({ node_id: "a/1", status: "unhealthy" });
  expect((await retire("a/1")).body.indicator).toBe("green");
  expect((await retire("other")).status).toBe(404);
  await beat({ node_id: "a/1", status: "unhealthy" });
  expect((await detail()).indicator).toBe("red");
});

test("a cluster view lapses when only platform heartbeats go on", async () => {
  const { clock, outpost, beat, detail } = await watched();
  await beat(seeing("a", ["b"]));
  for (const [stepMs, indicator] of [
    [5 * MINUTE_MS, "amber"],
    [1, "green"],
  ]) {
    clock.stepWall(stepMs);
    await platformBeat(outpost, { node_id: "a" });
    expect((await detail()).indicator).toBe(indicator);
  }
});
