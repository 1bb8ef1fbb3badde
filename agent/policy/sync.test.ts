import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { MINUTE_MS } from "../../shared/clock.ts";
import { policyBench } from "../../tests/support/policy.ts";
import { StoredFile } from "./store.ts";

const HOUR_MS = 60 * MINUTE_MS;
const check = (status, text) => ({ name: "policy", status, message: expect.stringContaining(text) });

test("a node is unhealthy until its first bundle, and then asks only whether it has changed", async () => {
  const { start, publish, link, clock } = await policyBench();
  const version = await publish({ n: 1 });
  const source = await start();
  expect(source.check()).toEqual(check("fail", "no policy bundle"));
  expect(await source.run()).toBe(MINUTE_MS);
  expect(source.active).toMatchObject({ version, document: { data: { n: 1 } } });
  await clock.advance(MINUTE_MS);
  await source.run();
  expect(link.statuses).toEqual([200, 304]);
  expect(source.syncedAt).toBe("2026-03-13T21:01:00.000Z");
});

test("five failures open the breaker, which stops the calls; an operator's sync goes through it", async () => {
  const { start, link } = await policyBench();
  const source = await start();
  await source.run();
  link.down = true;
  for (let attempt = 0; attempt < 5; attempt++) expect(await source.run()).toBe(MINUTE_MS);
  expect(source.breakers.openNames()).toEqual(["policy_sync"]);
  expect(source.check().status).toBe("pass");
  link.down = false;
  await source.run();
  expect(link.statuses).toEqual([200]);
  await source.syncNow();
  expect(source.breakers.degraded).toBe(false);
});

test("a bundle is served only once it is cached", async () => {
  const { start, publish } = await policyBench();
  const first = await publish({ n: 1 });
  const source = await start();
  await source.run();
  const second = await publish({ n: 2 });
  let servedWhileWriting = null;
  const write = vi.spyOn(StoredFile.prototype, "write").mockImplementation(async () => {
    servedWhileWriting = source.active.version;
  });
  onTestFinished(() => write.mockRestore());
  await source.run();
  expect([servedWhileWriting, source.active.version]).toEqual([first, second]);
});

describe("a bad bundle never replaces a good one", () => {
  test("one that was altered is reported, and tried again", async () => {
    const { start, publish, link, dataDir } = await policyBench();
    const good = await publish({ n: 1 });
    const source = await start();
    await source.run();
    const cached = readFileSync(join(dataDir, "policy_cache.json"), "utf8");
    const next = await publish({ n: 2 });
    link.alter = (reply) => ({ ...reply, payload: reply.payload.replace('"n":2', '"n":3') });
    await source.run();
    expect(source.active.version).toBe(good);
    expect(source.check()).toEqual(check("warn", "does not match its signature"));
    expect(source.breakers.byName.get("policy_sync").attempts.consecutiveFailures).toBe(0);
    expect(readFileSync(join(dataDir, "policy_cache.json"), "utf8")).toBe(cached);

    link.alter = (reply) => reply;
    await source.run();
    expect(source.check()).toEqual(check("pass", next));
  });

  test("one that the same portal signed for another organisation", async () => {
    const { start, portal, link } = await policyBench();
    const other = await portal.register();
    const theirs = (await other.call(`${other.paths.own}/policy`)).body;
    link.alter = () => theirs;
    const source = await start();
    await expect(source.syncNow()).rejects.toThrow(`belongs to another organisation, ${other.org_id}`);
    expect(source.active).toBeUndefined();
  });

  test("an older one, even after the cache has expired; a new publication of it is taken", async () => {
    const { start, publish, link, outpost, clock } = await policyBench();
    const older = await publish({ n: 1 });
    const replay = (await outpost.call(`${outpost.paths.own}/policy`)).body;
    const newer = await publish({ n: 2 });
    const source = await start();
    await source.run();
    await publish({ n: 3 });
    link.alter = () => replay;
    await source.run();
    expect(source.check()).toEqual(
      check("warn", `keeping policy ${newer}: the portal's bundle ${older} is older`),
    );

    await clock.advance(2 * HOUR_MS);
    const restarted = await start();
    await expect(restarted.syncNow()).rejects.toThrow("is older");
    link.alter = (reply) => reply;
    await publish({ n: 1 });
    await restarted.run();
    expect(restarted.active.version).toBe(older);
  });
});

describe("age", () => {
  test("past the threshold a running node is degraded and serves on, whatever the wall clock does", async () => {
    const { start, link, clock } = await policyBench();
    const source = await start();
    await source.run();
    link.down = true;
    clock.stepWall(24 * HOUR_MS);
    await clock.advance(HOUR_MS);
    expect(source.check().status).toBe("pass");
    await clock.advance(1);
    expect(source.check()).toEqual(check("warn", "stale policy, last confirmed 60 minutes ago"));
    expect(source.active).toBeDefined();
    link.down = false;
    await source.run();
    expect(source.check().status).toBe("pass");
  });

  test("with the action `refuse` it stops at the maximum age", async () => {
    const { start, clock } = await policyBench();
    const source = await start({
      OUTPOST_POLICY_STALE_ACTION: "Refuse",
      OUTPOST_POLICY_STALE_THRESHOLD_S: "10",
      BUNDLE_MAX_AGE_SECONDS: "20",
    });
    await source.run();
    await clock.advance(20_000);
    expect(source.check().status).toBe("warn");
    await clock.advance(1);
    expect(source.check()).toEqual(check("fail", "refusing to serve"));
    expect(source.active).toBeUndefined();
  });

  test("it runs from the last 304, across a restart; an old cache is rejected unless the limit is 0", async () => {
    const { start, clock } = await policyBench();
    const source = await start();
    await source.run();
    await clock.advance(50 * MINUTE_MS);
    await source.run();
    await clock.advance(HOUR_MS);
    const restarted = await start();
    expect(restarted.check().status).toBe("pass");
    await clock.advance(1);
    expect(restarted.check().status).toBe("warn");

    expect((await start({ BUNDLE_MAX_AGE_SECONDS: "0" })).check()).toEqual(check("warn", "stale"));
    const late = await start();
    expect(late.check()).toEqual(check("fail", "past BUNDLE_MAX_AGE_SECONDS"));
    await late.run();
    expect(late.check().status).toBe("pass");
  });
});

describe("the cache", () => {
  test.each([
    ["empty", () => "", "it is empty"],
    ["cut short", (text) => text.slice(0, 200), "it is damaged"],
    ["edited", (text) => text.replace('\\"n\\":1', '\\"n\\":2'), "does not match its signature"],
  ])("that is %s is reported and fetched again", async (_, damage, complaint) => {
    const { start, publish, dataDir, log } = await policyBench();
    await publish({ n: 1 });
    await (await start()).run();
    const path = join(dataDir, "policy_cache.json");
    writeFileSync(path, damage(readFileSync(path, "utf8")));
    const source = await start();
    expect(source.check()).toEqual(check("fail", complaint));
    expect(log.messages).toContainEqual(expect.stringContaining(complaint));
    await source.run();
    expect((await start()).active.document.data).toEqual({ n: 1 });
  });

  test("of another organisation is not served", async () => {
    const { start, outpost } = await policyBench();
    await (await start()).run();
    const moved = await start({
      ORG_ID: crypto.randomUUID(),
      OUTPOST_SIGNING_KEYS: outpost.signing_keys[0].public_key,
    });
    expect(moved.check()).toEqual(check("fail", "another organisation"));
  });

  test("of a later release is left untouched, and the node runs without one", async () => {
    const { start, dataDir } = await policyBench();
    const path = join(dataDir, "policy_cache.json");
    writeFileSync(path, '{"format_version":2}');
    const source = await start();
    await source.run();
    expect(source.checks()).toMatchObject([
      { status: "pass" },
      { name: "policy_cache", status: "warn", message: expect.stringContaining("upgrade") },
    ]);
    expect(readFileSync(path, "utf8")).toBe('{"format_version":2}');
  });
});

test("a policy file is followed as it changes, keeps its last good state, and never ages", async () => {
  const { start, dataDir, clock, link } = await policyBench();
  const path = join(dataDir, "policy.yaml");
  const source = await start({ OUTPOST_POLICY_PATH: path });
  expect(source.check()).toEqual(check("fail", "no such file"));
  writeFileSync(path, "data: { n: 1 }");
  await source.run();
  await clock.advance(48 * HOUR_MS);
  expect(source.check().status).toBe("pass");
  writeFileSync(path, "dta: { n: 2 }");
  await source.run();
  expect(source.check()).toEqual(check("warn", '"dta"'));
  expect(source.active.document.data).toEqual({ n: 1 });
  expect(link.statuses).toEqual([]);
});
