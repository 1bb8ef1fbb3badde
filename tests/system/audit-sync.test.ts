import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { scratchFolder } from "../support/scratch.ts";

test("strace shows each event written, then synced, and only then answered with 202", async () => {
  const trace = join(scratchFolder(), "trace");
  // With -z a call is printed when it has succeeded, so the lines of all threads are in order.
  // With -D the node stays this test's own child.
  const wrapper = [
    "strace",
    "-D",
    "-f",
    "-z",
    "-y",
    "-s",
    "8192",
    "-e",
    "trace=pwrite64,write,writev,fsync,fdatasync",
    "-o",
    trace,
  ];
  const node = await startNodeProcess({ wrapper });
  const ids = Array.from({ length: 12 }, (_, n) => `traced-${n}-event`);
  const post = async (event_id) => expect((await node.audit(JSON.stringify({ event_id }))).status).toBe(202);
  for (const id of ids.slice(0, 4)) await post(id);
  await Promise.all(ids.slice(4).map(post));
  await node.stop();

  const calls = readFileSync(trace, "latin1")
    .split("\n")
    .map((line) => line.replace(/^\d+ +/, ""));
  const toLog = (call) => /^pwrite64\(\d+<[^>]*audit_queue\.db-wal>/.test(call);
  for (const id of ids) {
    const written = calls.findIndex((call) => toLog(call) && call.includes(id));
    const answered = calls.findIndex((call) => call.includes("HTTP/1.1 202") && call.includes(id));
    expect(written).toBeGreaterThanOrEqual(0);
    expect(answered).toBeGreaterThan(written);
    // The next commit may have begun by the time of the answer.
    expect(calls.slice(written, answered)).toContainEqual(
      expect.stringMatching(/^f(data)?sync\(\d+<[^>]*audit_queue\.db-wal>\) += 0$/),
    );
  }
});

test("a running node syncs its queue and its policy cache, but never on the event loop", async () => {
  const trace = join(scratchFolder(), "trace");
  const { config } = await (await startPortalProcess()).register();
  const node = await startNodeProcess({
    config,
    wrapper: ["strace", "-D", "-f", "-y", "-e", "trace=write,fsync,fdatasync", "-s", "2000", "-o", trace],
  });
  expect((await node.audit("{}")).status).toBe(202);
  expect((await node.admin("/admin/policy/sync", { method: "POST" })).status).toBe(200);

  const calls = readFileSync(trace, "latin1").split("\n");
  const started = calls.findIndex((call) => call.includes("Node started"));
  expect(started).toBeGreaterThan(0);
  const syncs = calls.slice(started).filter((call) => /^\d+ +f(data)?sync\(/.test(call));
  expect(syncs.join()).toMatch("audit_queue.db-wal");
  expect(syncs.join()).toMatch("policy_cache.json");
  expect(syncs.filter((call) => Number.parseInt(call, 10) === node.process.pid)).toEqual([]);
});
