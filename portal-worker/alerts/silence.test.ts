import { expect, test } from "vitest";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { watchedOutpost } from "../../tests/support/alerts.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";

async function maintained() {
  const watched = await watchedOutpost();
  await watched.beat();
  const silence = (options) => watched.portal.admin(`${watched.outpost.paths.admin}/silence`, options);
  return { ...watched, silence };
}

test("trouble within a window is on the timeline, and neither it nor its recovery is sent", async () => {
  const { portal, target, beat, silence, recorded } = await maintained();
  await silence({ json: { duration: "15m" } });
  await portal.minutes(8);
  await portal.minutes(10, () => beat());
  expect(target.types()).toEqual([]);
  expect(await recorded()).toEqual(["outpost.silenced", "outpost.stale", "outpost.recovered"]);
});

test("trouble that outlasts a window alerts when it ends, as it then stands", async () => {
  const { portal, target, silence, recorded } = await maintained();
  await silence({ json: { duration: "40m" } });
  await portal.minutes(39);
  expect(target.types()).toEqual([]);
  await portal.minutes(1);
  expect(target.types()).toEqual(["outpost.offline"]);
  expect(await recorded()).toEqual(["outpost.silenced", "outpost.stale", "outpost.offline"]);
});

test("ending a window early does the same", async () => {
  const { portal, target, silence } = await maintained();
  await silence({ json: { duration: "2h" } });
  await portal.minutes(8);
  await silence({ method: "DELETE" });
  await portal.sweep();
  expect(target.types()).toEqual(["outpost.stale"]);
});

test("a window that lies ahead silences nothing yet, and an alert from before it gets its recovery", async () => {
  const { portal, outpost, target, beat, silence } = await maintained();
  const startMs = portal.clock.wallMs() + 10 * MINUTE_MS;
  const silencedUntil = async () => (await portal.admin(outpost.paths.admin)).body.silenced_until;
  await silence({ json: { starts_at: isoTime(startMs), duration: "30m" } });
  await portal.minutes(9);
  expect(await silencedUntil()).toBeNull();
  await portal.minutes(25);
  expect(await silencedUntil()).toBe(isoTime(startMs + 30 * MINUTE_MS));
  await portal.minutes(1, () => beat());
  expect(target.types()).toEqual(["outpost.stale", "outpost.recovered"]);
  await portal.minutes(5);
  expect([await silencedUntil(), (await silence()).body.until]).toEqual([null, null]);
});

test("a window can be given in days, and the timeline gives its times as people read them", async () => {
  const { portal, outpost, silence } = await maintained();
  const startsAt = isoTime(portal.clock.wallMs() + DAY_MS).slice(0, 10);
  const endsAt = isoTime(portal.clock.wallMs() + 2 * DAY_MS).slice(0, 10);
  await silence({ json: { starts_at: `${startsAt}T22:00:00Z`, duration: "1d", reason: "move" } });
  const { items } = (await portal.admin(`${outpost.paths.admin}/timeline`)).body;
  expect(items[0].text).toBe(`Alerts silenced from ${startsAt} 22:00:00 until ${endsAt} 22:00:00 UTC: move`);
});

onBothHosts("maintenance windows", {}, (portal) => {
  test("are set, read, replaced and cleared", async () => {
    const { paths } = await portal.register();
    const silence = async (options) => (await portal.admin(`${paths.admin}/silence`, options)).body;
    const none = { silenced: false, starts_at: null, until: null, reason: null };
    expect(await silence()).toEqual(none);
    const first = await silence({ json: { duration: " 2H ", reason: " new switch\r\n" } });
    expect(first).toMatchObject({ silenced: true, reason: "new switch" });
    expect(Date.parse(first.until) - Date.parse(first.starts_at)).toBe(120 * MINUTE_MS);
    expect(await silence()).toEqual(first);
    const until = isoTime(Date.now() + 10 * MINUTE_MS);
    expect(await silence({ json: { until } })).toMatchObject({ until, reason: null });
    expect((await portal.admin(paths.admin)).body.silenced_until).toBe(until);
    expect([await silence({ method: "DELETE" }), await silence({ method: "DELETE" })]).toEqual([none, none]);
    expect((await portal.admin(`${paths.admin}/timeline`)).body.total).toBe(4);
  });

  test.each([
    [{}, "body: must have either duration or until"],
    [{ duration: "1h", until: "2099-01-01" }, "body: must have either duration or until"],
    [{ duration: 2 }, "duration: must be a duration"],
    [{ duration: "0s" }, "duration: must be a duration"],
    [{ duration: "31d" }, "duration: a window lasts at most 30 days"],
    [{ duration: "721h" }, "duration: a window lasts at most 30 days"],
    [{ duration: `${"9".repeat(30)}h` }, "duration: a window lasts at most 30 days"],
    [{ until: "2020-01-01" }, "until: the window must end after"],
    [{ until: "tomorrow" }, "until: must be an ISO 8601 time"],
    [{ duration: "1h", starts_at: "9999-12-31" }, "starts_at: must be within 366 days"],
    [{ duration: "1h", reason: "a\u0000b" }, "reason: must not contain control characters"],
  ])("%j is refused", async (json, message) => {
    const { paths } = await portal.register();
    const { status, body } = await portal.admin(`${paths.admin}/silence`, { json });
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(message)]);
  });

  test("need an outpost that is registered", async () => {
    const { paths } = await portal.register();
    await portal.admin(paths.own, { method: "DELETE" });
    const set = async (path) => (await portal.admin(`${path}/silence`, { json: { duration: "1h" } })).status;
    expect([await set(paths.admin), await set(`/v1/admin/outposts/${crypto.randomUUID()}`)]).toEqual([
      409, 404,
    ]);
  });
});
