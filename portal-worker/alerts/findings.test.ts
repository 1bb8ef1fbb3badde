import { describe, expect, test } from "vitest";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { commit } from "../../shared/database/database.ts";
import { watchedOutpost } from "../../tests/support/alerts.ts";
import { seeing } from "../../tests/support/heartbeats.ts";
import { clearConflicts, recordConflict } from "../audit/conflicts.ts";

describe("a cluster", () => {
  test("alerts when a change has lasted two minutes, and once", async () => {
    const { portal, target, beat, recorded } = await watchedOutpost();
    await portal.minutes(2, () => beat(seeing("a", ["b"])));
    expect(target.types()).toEqual([]);
    await portal.minutes(1, () => beat(seeing("a", ["b"])));
    expect(target.received[0].body.text).toMatch(/Cluster degraded: a: cannot reach b$/);
    await portal.minutes(4, () => beat({ node_id: "a", status: "unhealthy" }));
    await portal.minutes(1, () => beat(seeing("a")));
    await portal.minutes(4, () => beat({ node_id: "a", status: "unhealthy" }));
    await portal.minutes(4, () => beat(seeing("a")));
    expect(target.types()).toEqual(["cluster.degraded", "cluster.unhealthy", "cluster.recovered"]);
    expect(await recorded()).toEqual(target.types());
  });

  test("whose nodes start apart says nothing, not even that it recovered", async () => {
    const { portal, target, beat, recorded } = await watchedOutpost();
    await portal.minutes(1, () => beat(seeing("a", ["b"])));
    await portal.minutes(1, () => beat(seeing("b")));
    await portal.minutes(5, () => Promise.all([beat(seeing("a")), beat(seeing("b"))]));
    expect([target.types(), await recorded()]).toEqual([[], []]);
  });

  test.each([
    ["a rolling restart does not alert", 6, []],
    ["a crash loop does", 11, ["cluster.degraded", "cluster.recovered"]],
  ])("that is degraded while nodes restart: %s", async (_, restarts, expected) => {
    const { portal, target, beat } = await watchedOutpost();
    await portal.minutes(restarts, async (minute) => {
      await beat({ ...seeing("a", ["b"]), instance_id: "steady" });
      await beat({ ...seeing("b"), instance_id: `start-${minute}` });
    });
    await portal.minutes(4, () => beat(seeing("a")));
    expect(target.types()).toEqual(expected);
  });

  test("that flaps between degraded and unhealthy still alerts", async () => {
    const { portal, target, beat } = await watchedOutpost();
    await portal.minutes(3, (minute) => beat({ status: minute % 2 ? "degraded" : "unhealthy" }));
    expect(target.types()).toEqual(["cluster.unhealthy"]);
  });

  test("with a silent node is degraded until that node is retired", async () => {
    const { portal, target, beat } = await watchedOutpost();
    await beat(seeing("gone"));
    await portal.minutes(8, () => beat(seeing("a")));
    expect(target.types()).toEqual(["cluster.degraded"]);
    portal.clock.stepWall(DAY_MS - 10 * MINUTE_MS);
    await portal.minutes(4, () => beat(seeing("a")));
    expect(target.types()).toEqual(["cluster.degraded"]);
    await portal.minutes(1, () => beat(seeing("a")));
    expect(target.types()).toEqual(["cluster.degraded", "cluster.recovered"]);
  });

  test("that is scaled down cleanly says nothing", async () => {
    const { portal, target, beat } = await watchedOutpost();
    await beat({ ...seeing("b"), stopping: true });
    await portal.minutes(10, () => beat(seeing("a")));
    expect(target.types()).toEqual([]);
  });
});

test("a backlog alerts above 1000 events over all nodes", async () => {
  const { portal, target, beat } = await watchedOutpost({ PORTAL_ALERT_SETTLE_S: "0" });
  const sent = [];
  for (const [node_id, depth] of [
    ["a", 600],
    ["b", 400],
    ["b", 401],
    ["a", 9000],
    ["a", 599],
  ]) {
    await beat({ node_id, audit_queue: { depth } });
    await portal.sweep();
    sent.push(
      target.received
        .splice(0)
        .map(({ body }) => body.type)
        .join(),
    );
  }
  expect(sent).toEqual(["", "", "audit.backlog", "", "audit.backlog_cleared"]);
});

describe("a certificate", () => {
  async function holding(leftMs, env) {
    const watched = await watchedOutpost(env);
    const { portal, beat } = watched;
    const startMs = portal.clock.wallMs();
    const report = (expiresInMs = leftMs) => beat({ cert_expiry: isoTime(startMs + expiresInMs) });
    await portal.minutes(3, () => report());
    return { ...watched, report };
  }

  test("that its node renews within a day of the 30-day mark makes no alert", async () => {
    const { portal, target, report } = await holding(30 * DAY_MS);
    portal.clock.stepWall(DAY_MS / 2);
    await portal.minutes(5, () => report());
    await portal.minutes(5, () => report(90 * DAY_MS));
    expect(target.types()).toEqual([]);
  });

  test("that is not renewed alerts with no other news, again when it expires, and when it is replaced", async () => {
    const { portal, target, report } = await holding(30 * DAY_MS);
    for (const days of [1, 29]) {
      portal.clock.stepWall(days * DAY_MS);
      await portal.minutes(3, () => report());
    }
    await portal.minutes(3, () => report(120 * DAY_MS));
    expect(target.types()).toEqual(["certificate.expiring", "certificate.expired", "certificate.recovered"]);
  });

  test.each([
    [8, []],
    [2, ["certificate.expiring"]],
  ])("of nine days, with %i left, sends %j", async (days, expected) => {
    const { target } = await holding(days * DAY_MS, { PORTAL_CERT_LIFETIME_S: String(9 * 86_400) });
    expect(target.types()).toEqual(expected);
  });
});

test("an audit log mismatch alerts at once, and once until it is cleared", async () => {
  const { portal, outpost, target, recorded } = await watchedOutpost();
  const find = async (reason) => {
    await commit(
      portal.db,
      recordConflict(portal.services, outpost.id, { checkpoint: null, reason, node_id: null }),
    );
    await portal.sweep();
  };
  await find("Entry 3 has changed.");
  await find("Entry 3 has changed.");
  await find("Entry 4 has changed.");
  await clearConflicts(portal.services, outpost.id);
  await portal.sweep();
  expect(target.types()).toEqual(["audit.mismatch", "audit.mismatch_cleared"]);
  expect(await recorded()).toEqual(["audit.mismatch", "audit.mismatch", "audit.mismatch_cleared"]);
});
