import { buffer } from "node:stream/consumers";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/clock.ts";
import { createDatabase } from "../../shared/database/database.ts";
import { remoteConnection } from "../../shared/database/remote-connection.ts";
import { migrate } from "../../shared/node/migrate.ts";
import { Settings } from "../../shared/settings.ts";
import { watchedOutpost } from "../../tests/support/alerts.ts";
import { platformBeat, seeing } from "../../tests/support/heartbeats.ts";
import { send, serve } from "../../tests/support/http.ts";
import { addOutposts, LARGE_ORG } from "../../tests/support/large-fleet.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { startSqld } from "../../tests/support/sqld.ts";
import { readMetrics } from "../alerts/metrics.ts";
import { sweep } from "../alerts/sweep.ts";
import { readPortalConfig } from "../config.ts";
import { readFleetCounts } from "./counts.ts";
import { readFleet } from "./fleet.ts";
import { outposts } from "./table.ts";

/** The rows that each operation reads and writes in a fleet of `size`, by sqld's own count. */
async function costsAt(size) {
  const sqld = await startSqld();
  let rows = 0;
  const url = await serve(async (request, response) => {
    const { status, text } = await send(sqld.url + request.url, { body: await buffer(request) });
    for (const [, count] of text.matchAll(/"rows_(?:read|written)":(\d+)/g)) rows += Number(count);
    response.writeHead(status, { "content-type": "application/json" }).end(text);
  });
  const db = createDatabase(remoteConnection(url, undefined));
  const services = { db, ...fakeRuntime(), config: readPortalConfig(new Settings({})) };
  await migrate(db, "portal");
  await addOutposts(db, size, services.clock.wallMs());
  await sweep(services, 900);

  const list = (query) => () => readFleet(services, { limit: 20, offset: 0, ...query });
  const lists = [{}, { order: "trouble" }, { indicator: "amber" }, { indicator: "green", order: "trouble" }]
    .concat([
      { indicator: "red" },
      { status: "offline" },
      { status: "deregistered" },
      { name: "edge-7.0" },
      { name: "edge-7.0", order: "trouble" },
    ])
    .flatMap((query) => [query, { ...query, org_id: LARGE_ORG }]);
  const operations = {
    ...Object.fromEntries(lists.map((query) => [JSON.stringify(query), list(query)])),
    counts: () => readFleetCounts(services),
    metrics: () => readMetrics(services),
    "an idle sweep": () => sweep(services, 900),
    async "a sweep that finds one node silent"() {
      await db.run(sql`update nodes set received_at = received_at - ${6 * MINUTE_MS} where rowid = 1`);
      await sweep(services, 900);
    },
  };
  const costs = {};
  for (const [name, operation] of Object.entries(operations)) {
    rows = 0;
    await operation();
    costs[name] = rows;
  }
  return costs;
}

test("lists, counts and sweeps touch no more rows in a fleet ten times the size", async () => {
  const [small, large] = [await costsAt(300), await costsAt(3000)];
  expect(Math.min(...Object.values(small))).toBeGreaterThan(0);
  // Which outposts fill a page moves the count by a few rows; a scan would add thousands.
  expect(Object.entries(large).filter(([name, rows]) => rows > small[name] + 10)).toEqual([]);
});

test("a heartbeat that changes nothing writes its node, its outpost and its record, and leaves no review", async () => {
  const { portal, outpost, beat } = await watchedOutpost();
  const cert_expiry = isoTime(portal.clock.wallMs() + 80 * DAY_MS);
  const beats = async (depth) => {
    await beat({ ...seeing("a"), instance_id: "one", cert_expiry, audit_queue: { depth } });
    await platformBeat(outpost, { node_id: "a", instance_id: "one", pending_audit_events: depth });
  };
  const written = async () => (await portal.db.get(sql`select total_changes() as rows`)).rows;
  await portal.minutes(1, () => beats(0));
  const [{ revision, reviewAt }] = await portal.db.select().from(outposts);
  await portal.minutes(10, async (minute) => {
    const before = await written();
    await beats(minute);
    expect((await written()) - before).toBe(2 * 3);
  });
  expect(await portal.db.select().from(outposts)).toMatchObject([{ revision, reviewAt }]);
});
