import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../../shared/node/package-root.ts";
import { newQueuePath, numbered, openAuditNode, runSql } from "../../../tests/support/audit-node.ts";
import { launch } from "../../../tests/support/process.ts";

const PAGE_BYTES = 4096;

/** The files as a crash would leave them. Another process copies, since closing a file drops this one's locks on it. */
function crashCopy(from, to = newQueuePath()) {
  for (const suffix of ["", "-wal"])
    if (existsSync(from + suffix)) execFileSync("cp", [from + suffix, to + suffix]);
  return to;
}

const queuedIn = async (path) => (await (await openAuditNode({ path })).totals()).queued;

async function nodeWith(count, padding = 0) {
  const node = await openAuditNode();
  await node.audit(numbered(count, "e", padding));
  return node;
}

async function expectFreshStart(node) {
  expect((await node.audit("{}")).status).toBe(202);
  expect(await node.totals()).toMatchObject({ accepted: 1, queued: 1 });
  expect(await queuedIn(crashCopy(node.path))).toBe(1);
  expect(node.queue.file.setAside).toHaveLength(1);
  const [aside] = node.queue.file.setAside;
  expect(node.check("audit_queue").status).toBe("pass");
  expect(node.check("audit_queue_file")).toMatchObject({
    status: "warn",
    message: expect.stringContaining(aside),
  });
  return aside;
}

test.each([
  ["is not a database", () => Buffer.from("not a database ".repeat(1000))],
  ["has lost its tables' pages", (bytes) => bytes.fill(0xa5, PAGE_BYTES)],
  ["is cut short", (bytes) => bytes.subarray(0, 3 * PAGE_BYTES)],
])(
  "a file that %s at start is set aside untouched, and reported until it is moved away",
  async (_, damage) => {
    const first = await nodeWith(100, 500);
    await first.queue.close();
    const path = newQueuePath();
    const bytes = damage(readFileSync(first.path));
    writeFileSync(path, bytes);
    const node = await openAuditNode({ path });
    const aside = await expectFreshStart(node);
    expect(readFileSync(aside).equals(bytes)).toBe(true);
    await node.queue.close();

    const restarted = await openAuditNode({ path });
    expect(restarted.check("audit_queue_file").status).toBe("warn");
    rmSync(aside);
    await restarted.queue.upkeep();
    expect(restarted.check("audit_queue_file")).toBeUndefined();
  },
);

test.each([
  ["corrupt", (bytes) => bytes.fill(0xa5, PAGE_BYTES)],
  ["emptied", () => Buffer.alloc(0)],
])(
  "the log of a file that is %s at start is set aside with it, and not written into it",
  async (_, damage) => {
    const first = await nodeWith(100, 500);
    await first.queue.upkeep();
    await first.queue.file.use((_, file) => file.maintain("pragma wal_checkpoint(TRUNCATE)"));
    await first.audit("{}");
    const path = crashCopy(first.path);
    const [bytes, log] = [damage(readFileSync(path)), readFileSync(`${path}-wal`)];
    writeFileSync(path, bytes);
    const aside = await expectFreshStart(await openAuditNode({ path }));
    expect(readFileSync(aside).equals(bytes)).toBe(true);
    expect(readFileSync(`${aside}-wal`).equals(log)).toBe(true);
  },
);

test("a file that turns corrupt while running is set aside untouched", async () => {
  const node = await nodeWith(100, 500);
  await node.queue.file.use(async (_, file) => {
    await file.maintain("pragma wal_checkpoint(TRUNCATE)");
    await file.maintain("pragma shrink_memory");
  });
  const bytes = readFileSync(node.path).fill(0xa5, PAGE_BYTES);
  writeFileSync(node.path, bytes);
  expect(readFileSync(await expectFreshStart(node)).equals(bytes)).toBe(true);
});

test("a file that is emptied while running takes no more events, and its log is kept", async () => {
  const node = await nodeWith(3);
  truncateSync(node.path);
  expect(readFileSync(`${await expectFreshStart(node)}-wal`, "latin1")).toContain('"event_id":"e2"');
});

test.each([
  ["file", (path) => rmSync(path)],
  ["folder", (path) => rmSync(dirname(path), { recursive: true })],
])(
  "when the %s is deleted while running, its events are saved and new ones are durable",
  async (_, remove) => {
    const node = await nodeWith(3);
    remove(node.path);
    expect(await queuedIn(await expectFreshStart(node))).toBe(3);
    await expect(openAuditNode({ path: node.path })).rejects.toThrow("in use");
  },
);

test("when only the write-ahead log is deleted while running, every event is still durable", async () => {
  const node = await nodeWith(3);
  rmSync(`${node.path}-wal`);
  expect((await node.audit("{}")).status).toBe(202);
  expect(await queuedIn(crashCopy(node.path))).toBe(4);
});

test("a backup that is put in place while running keeps the events in its own log", async () => {
  const [node, other] = [await nodeWith(3), await nodeWith(5)];
  for (const suffix of ["", "-wal"]) rmSync(node.path + suffix);
  crashCopy(other.path, node.path);
  expect((await node.totals()).queued).toBe(5);
  expect(await queuedIn(node.queue.file.setAside[0])).toBe(3);
});

test("while another process holds the write lock events get 503, and afterwards 202 means stored", async () => {
  const node = await nodeWith(1);
  const script = `const db = new (require("libsql"))(process.argv[1]);
    db.exec("begin immediate"); console.log("locked"); setTimeout(() => db.close(), 60_000);`;
  const holder = launch([process.execPath, "-e", script, node.path], { cwd: PACKAGE_ROOT });
  await holder.until(() => holder.output.stdout.includes("locked"));
  expect(await node.audit("{}")).toMatchObject({ status: 503, text: expect.stringContaining("locked") });
  expect(node.check("audit_queue").status).toBe("fail");
  expect((await node.totals()).queued).toBe(1);
  await holder.stop();
  await node.queue.upkeep();
  expect(node.check("audit_queue").status).toBe("pass");
  expect((await node.audit("{}{}")).status).toBe(202);
  expect(await queuedIn(crashCopy(node.path))).toBe(3);
});

test("a second node is refused, by any path to the file, until the first has stopped", async () => {
  const node = await nodeWith(1);
  const link = newQueuePath();
  symlinkSync(node.path, link);
  for (const path of [node.path, link])
    await expect(openAuditNode({ path })).rejects.toThrow("in use by another process");
  await node.queue.close();
  expect(await queuedIn(link)).toBe(1);
});

test("a file of a newer format is refused and left as it is", async () => {
  const node = await nodeWith(1);
  await runSql(node.path, "insert into schema_migrations values (99, 'future', '')");
  await node.queue.close();
  const path = newQueuePath();
  copyFileSync(node.path, path);
  await expect(openAuditNode({ path })).rejects.toThrow("format is version 99");
  expect(readFileSync(path).equals(readFileSync(node.path))).toBe(true);
});

test("a node starts without a usable file, says so, and recovers", async () => {
  const path = newQueuePath();
  mkdirSync(path);
  const node = await openAuditNode({ path });
  expect((await node.audit("{}")).status).toBe(503);
  expect((await node.admin("status")).status).toBe(503);
  expect(node.check("audit_queue").status).toBe("fail");
  rmSync(path, { recursive: true });
  await node.clock.advance(1000);
  await node.queue.upkeep();
  expect(node.check("audit_queue").status).toBe("pass");
  expect((await node.audit("{}")).status).toBe(202);
});
