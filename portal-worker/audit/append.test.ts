import { expect, test } from "vitest";
import { generateSigningKey } from "../../shared/crypto/signing.ts";
import { newLog, QUEUED_AT, queuedEvents } from "../../tests/support/audit-portal.ts";
import { send } from "../../tests/support/http.ts";
import { onBothHosts, startNodeHost, startWorker } from "../../tests/support/portal-hosts.ts";
import { chainHolds, isSignedBy } from "../../tests/support/stranger-verifier.ts";

onBothHosts("storing audit events", {}, (portal) => {
  const startReplica = (changes) =>
    (portal.sqld ? startWorker : startNodeHost)({ ...portal.env, ...changes });

  async function expectSignedChain(log, length) {
    const [entries, { checkpoint, conflicts }] = [await log.entries(), await log.summary()];
    expect(entries).toHaveLength(length);
    expect(chainHolds(log.id, entries)).toBe(true);
    expect(checkpoint).toMatchObject({ seq: length, hash: entries.at(-1).hash });
    expect(isSignedBy(checkpoint, (await portal.admin("/v1/signing-keys")).body.items)).toBe(true);
    expect(conflicts).toEqual([]);
  }

  test("text is stored byte for byte, and once however often and from whichever node it comes", async () => {
    const log = await newLog(portal);
    const event = `${String.raw`{"z":9007199254740993,"a":1.10,"s":"\u0000\ud800\/`} 😀\u2028\x7f\ufeff",\r\n\t"z":0}`;
    const events = ["1", "1.0", "\ufeffé'\""].map((event_id) => ({
      event_id,
      source: "gateway",
      queued_at: QUEUED_AT,
      event,
    }));
    const first = await log.post(events);
    expect(first.body).toMatchObject({
      stored: events.map((e) => e.event_id),
      rejected: [],
      checkpoint: { seq: 3 },
    });
    const repeats = events.map((e) => ({ ...e, queued_at: "2027-01-01T00:00:00Z" }));
    expect((await log.post(repeats, { node_id: "node-2" })).body).toEqual(first.body);
    expect(await log.entries()).toMatchObject(events.map((e) => ({ ...e, node_id: "node-1" })));
    await expectSignedChain(log, 3);
  });

  test("a bad event is rejected by name, and its neighbours are stored", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(1, "known"));
    const { body } = await log.post([
      ...queuedEvents(1, "known", { event: '{"n": 0}' }),
      ...queuedEvents(1, "array", { event: "[]" }),
      ...queuedEvents(1, "half", { event: '{"a":"\ud800"}' }),
      ...queuedEvents(1, "twice"),
      ...queuedEvents(1, "twice", { event: "{}" }),
      ...queuedEvents(1, "good"),
    ]);
    expect(body.stored).toEqual(["good0"]);
    expect(body.rejected.map((r) => r.event_id).sort()).toEqual(["array0", "half0", "known0", "twice0"]);
    expect(await log.entries()).toMatchObject([
      { event_id: "known0", event: '{"n":0}' },
      { event_id: "good0" },
    ]);
  });

  test("a long batch whose last event was sent before is stored once, as one chain", async () => {
    const log = await newLog(portal);
    const events = queuedEvents(300);
    await log.post(events.slice(-1));
    expect((await log.post(events)).body.stored).toHaveLength(300);
    await expectSignedChain(log, 300);
  });

  test("ids are unique per outpost, and a node writes only to its own log", async () => {
    const [one, other] = [await newLog(portal), await newLog(portal)];
    await one.post(queuedEvents(1));
    expect((await other.post(queuedEvents(1, "e", { event: "{}" }))).body.stored).toEqual(["e0"]);
    const json = { node_id: "n", events: queuedEvents(1, "stray") };
    expect((await one.call(`${other.paths.own}/audit`, { json })).status).toBe(403);
    await expectSignedChain(other, 1);
  });

  test("six nodes writing through three replicas at once give one gapless chain and no alarm", async () => {
    const log = await newLog(portal);
    const urls = [portal.url, await startReplica(), await startReplica()];
    const winners = new Set();
    async function write(node) {
      let checkpoint = null;
      for (let round = 0; round < 8; ) {
        const contested = queuedEvents(1, `contested${round}-`, { event: JSON.stringify({ node }) });
        const events = [
          ...queuedEvents(5, `${node}-${round}-`),
          ...queuedEvents(2, `shared${round}-`),
          ...contested,
        ];
        const json = { node_id: `node-${node}`, events, checkpoint };
        const { status, body } = await send(`${urls[(node + round) % 3]}${log.paths.own}/audit`, {
          key: log.token,
          json,
        });
        if (status === 503) continue;
        expect(body.conflict).toBeUndefined();
        expect(body.checkpoint.seq).toBeGreaterThan(checkpoint?.seq ?? 0);
        if (body.rejected.length === 0) winners.add(`${round}:${node}`);
        checkpoint = body.checkpoint;
        round += 1;
      }
    }
    await Promise.all([0, 1, 2, 3, 4, 5].map(write));
    expect(winners.size).toBe(8);
    await expectSignedChain(log, 8 * (6 * 5 + 2 + 1));
  });

  test("a new signing key raises no alarm, and old checkpoints still verify", async () => {
    const log = await newLog(portal);
    const { checkpoint } = (await log.post(queuedEvents(2))).body;
    const url = await startReplica({ PORTAL_SIGNING_KEY: generateSigningKey() });
    const json = { node_id: "node-1", events: [], checkpoint };
    const { body } = await send(`${url}${log.paths.own}/audit`, { key: log.token, json });
    expect(body.checkpoint.key_id).not.toBe(checkpoint.key_id);
    expect(isSignedBy(checkpoint, (await send(`${url}/v1/signing-keys`)).body.items)).toBe(true);
    await expectSignedChain(log, 2);
  });

  test("an admin can store events after deregistration, when the node cannot", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(1));
    await portal.admin(`${log.paths.own}?force=true`, { method: "DELETE" });
    const json = { node_id: "dead-node", events: queuedEvents(2) };
    expect((await log.post(json.events)).status).toBe(401);
    expect((await log.call(`${log.paths.admin}/audit`, { json })).status).toBe(401);
    expect((await log.admin("/audit", { json })).body.stored).toEqual(["e0", "e1"]);
    await expectSignedChain(log, 2);
  });
});
