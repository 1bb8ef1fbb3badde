import { setTimeout as delay } from "node:timers/promises";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { startLossyProxy } from "../support/lossy-proxy.ts";

const SEED = Number(process.env.CRASH_SEED ?? 1);
const NODE_KILLS = 20;
const seeded = (arbitrary, numRuns) => fc.sample(fc.noBias(arbitrary), { seed: SEED, numRuns });

test(`every acknowledged event is stored once through ${NODE_KILLS} node kills, portal kills and lost replies (seed ${SEED})`, async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const drops = seeded(fc.nat(5), 1000).values();
  const proxy = await startLossyProxy(portal.url, () => drops.next().value === 0);
  const node = await startNodeProcess({
    config: outpost.config,
    env: { PLATFORM_MANAGEMENT_URL: proxy.url },
  });

  const acknowledged = new Map();
  let loading = true;
  let interrupted = 0;
  onTestFinished(() => {
    loading = false;
  });
  /** Even clients name their events and retry; odd ones leave ids to the node and never send an event twice. */
  async function client(number) {
    const namesEvents = number % 2 === 0;
    for (let round = 0; loading; ) {
      const texts = Array.from({ length: 1 + (round % 5) }, (_, n) => {
        const name = `"${namesEvents ? "event_id" : "name"}":"${number}-${round}-${n}"`;
        return `{${name}, "big":9007199254740993,"text":"é😀${"x".repeat((round * 97) % 3000)}"}`;
      });
      const reply = await node.audit(texts.join("\n")).catch((error) => ({ error }));
      if (reply.status === 202) reply.body.event_ids.forEach((id, n) => void acknowledged.set(id, texts[n]));
      else if (reply.error?.code !== "ECONNREFUSED") interrupted += 1;
      if (reply.status === 202 || !namesEvents) round += 1;
      if (reply.status !== 202) await delay(20);
    }
  }
  const clients = Promise.all([0, 1, 2, 3].map(client));

  for (const [kill, afterMs] of seeded(fc.nat(400), NODE_KILLS).entries()) {
    const before = acknowledged.size;
    await node.process.until(() => acknowledged.size > before);
    await delay(afterMs);
    const victims = kill % 4 === 1 ? [portal, node] : [node];
    for (const victim of victims) expect((await victim.stop("SIGKILL")).signal).toBe("SIGKILL");
    await Promise.all(victims.map((victim) => victim.start()));
  }
  loading = false;
  await clients;

  const status = async () => (await node.admin("/admin/audit-queue/status")).body;
  await expect.poll(status, { timeout: 90_000 }).toMatchObject({ count: 0 });
  const { totals } = await status();
  expect(totals).toMatchObject({ delivered: totals.accepted, quarantined: 0, purged: 0 });
  expect(interrupted).toBeGreaterThan(0);
  expect(proxy.dropped).toBeGreaterThan(0);

  const log = await outpost.log();
  const stored = new Map(log.map((entry) => [entry.event_id, entry.event]));
  expect([...acknowledged].filter(([id, text]) => stored.get(id) !== text)).toEqual([]);
  expect(new Set(stored.values()).size).toBe(log.length);
  expect((await node.admin("/admin/audit-queue/checkpoint")).body.conflicts).toEqual([]);
  expect(await portal.cli(["audit", "verify", "edge"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Verified ${log.length} events`),
  });
});
