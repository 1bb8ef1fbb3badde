import { expect, test } from "vitest";
import { isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { enhancedBeat, platformBeat } from "../../tests/support/heartbeats.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { nodeNames } from "../../tests/support/varied-fleet.ts";
import { heartbeats } from "../heartbeats/table.ts";
import { lineOf, sinceRegistration, stretchesOf } from "./outpost/stretches.ts";
import { readSeries } from "./series.ts";

onBothHosts("the series behind the strip and the charts", {}, (portal) => {
  const clock = new FakeClock();
  const minute = (count) => clock.wallMs() + count * MINUTE_MS;

  /** Stores heartbeats as [minutes from now, CPU, status], and answers with a reader of their last hour. */
  async function history(records) {
    const { id } = await portal.register();
    const common = { outpostId: id, nodeId: "a", channel: "cloud", version: "1", uptimeSeconds: 1 };
    await portal.db.insert(heartbeats).values(
      records.map(([at, cpu_percent, status]) => ({
        ...common,
        receivedAt: minute(at),
        status,
        resourceUsage: { cpu_percent },
      })),
    );
    return (limit) => readSeries({ db: portal.db, clock }, id, { range: "1h" }, limit);
  }

  test("a step keeps its worst values, and only more than five minutes of silence is a gap", async () => {
    const read = await history([
      [-61, 99],
      [-30, 10],
      [-29.5, 80, "degraded"],
      [-24.5, 20],
      [-19, 30],
      [-18, null],
    ]);
    const series = await read();
    const [{ points }] = series.nodes;
    expect(series.truncated).toBe(false);
    expect(stretchesOf(points, series)).toEqual(
      [
        [-30, -24.5, "degraded"],
        [-24.5, -24.5, "healthy"],
        [-24.5, -19, "silent"],
        [-19, -18, "healthy"],
        [-18, 0, "silent"],
      ].map(([from, until, status]) => ({ fromMs: minute(from), untilMs: minute(until), status })),
    );
    expect(lineOf(points, "cpu_percent", series)[1]).toEqual([80, 20, null, 30]);
  });

  test("the picture of a new outpost starts at its registration, and is at least five minutes wide", async () => {
    const series = await (await history([[-1, 1]]))();
    const start = (createdAt) => Date.parse(sinceRegistration(series, isoTime(minute(createdAt))).from);
    expect([-90, -20, -1].map(start)).toEqual([-60, -21, -5].map(minute));
  });

  test("too many heartbeats shorten the range, so that what was not read does not look like silence", async () => {
    const read = await history([
      [-40, 1],
      [-30, 2],
      [-20, 3],
      [-10, 4],
    ]);
    expect(await read(2)).toMatchObject({
      truncated: true,
      from: isoTime(minute(-30)),
      nodes: [{ points: [{ cpu_percent: 3 }, { cpu_percent: 4 }] }],
    });
    expect((await read(4)).truncated).toBe(false);
  });

  test("the route gives eight nodes or a chosen one, and no reading that was not made", async () => {
    const outpost = await portal.register();
    await Promise.all(nodeNames(8).map((node_id) => platformBeat(outpost, { node_id })));
    await enhancedBeat(outpost, {
      node_id: "node-9",
      audit_queue: { depth: -1 },
      resource_usage: { disk_percent: 7 },
    });
    const read = (query) => portal.admin(`${outpost.paths.admin}/series?${query}`);
    expect((await read("range=24H")).body.nodes.map((node) => node.node_id)).toEqual(nodeNames(8));
    expect((await read("node_id=node-9")).body.nodes).toMatchObject([
      { points: [{ disk_percent: 7, cpu_percent: null, queue_depth: null }] },
    ]);
    expect((await read("range=2h")).status).toBe(400);
  });
});
