import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newLog, queuedEvents, sharedPortal } from "./support/audit-portal.ts";
import { ADMIN_KEY } from "./support/fleet.ts";
import { outpost } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";
import { exportHolds } from "./support/stranger-verifier.ts";

const portal = sharedPortal();
const online = (...args) =>
  outpost(["audit", ...args], { env: { PORTAL_URL: portal.url, PORTAL_API_KEY: ADMIN_KEY } });
const offline = (input, ...args) => outpost(["audit", "verify", "--file", "-", ...args], { input });
const failure = (text) => ({ code: 3, stdout: expect.stringContaining(text) });

function saved(content) {
  const path = join(scratchFolder(), "saved");
  writeFileSync(path, content);
  return path;
}

test("an export verifies offline, and with a verifier written from the documentation", async () => {
  const log = await newLog(portal);
  const event = '{"z":9007199254740993,\r\n"a":1.10,"s":"\\u00e9 日本語\u2028\u202e\x85"}';
  await log.post(queuedEvents(1100, "e", { event }));
  const { code, stdout, stderr } = await online("export", log.id);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(JSON.parse(stdout.split("\n")[1100]).event).toBe(event);
  const keys = await portal.admin("/v1/signing-keys");
  expect(exportHolds(stdout, keys.body.items)).toBe(true);

  const asOnWindows = (text) => saved(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"));
  const trusted = [
    "--public-key",
    asOnWindows(keys.text),
    "--checkpoint",
    asOnWindows(JSON.stringify(await log.summary(), null, 2)),
  ];
  expect(await outpost(["audit", "verify", "--file", asOnWindows(stdout), ...trusted])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Verified 1100 events"),
  });

  const edited = stdout.replace('"e700"', '"e700x"');
  expect(exportHolds(edited, keys.body.items)).toBe(false);
  expect(await offline(edited)).toMatchObject(failure("First bad entry: 701."));
  expect(await offline(stdout, "--public-key", Buffer.alloc(32, 1).toString("base64"))).toMatchObject(
    failure("not among the trusted keys"),
  );
  expect((await offline(stdout, "--checkpoint", saved("{}"))).code).toBe(2);
  expect((await outpost(["audit", "verify", "--file", join(scratchFolder(), "absent")])).code).toBe(1);
});

test("the example in the documentation verifies", async () => {
  const page = readFileSync(new URL("../docs/audit-log.md", import.meta.url), "utf8");
  const [, example] = /```jsonl\n([^`]+)```/.exec(page);
  expect(exportHolds(example, JSON.parse(example.split("\n")[0]).signing_keys)).toBe(true);
  expect((await offline(example)).code).toBe(0);
});

test.each([
  ["an edit", "update audit_events set event = '{}' where $MINE and seq = 3", 3],
  [
    "text hidden behind a NUL",
    "update audit_events set event = event || char(0) || 'x' where $MINE and seq = 3",
    3,
  ],
  ["a removal", "delete from audit_events where $MINE and seq = 2", 2],
  ["a reordering", "update audit_events set seq = 0 where $MINE and seq = 4", 1],
  ["a cut tail", "delete from audit_events where $MINE and seq > 3", 4],
])("%s in the database is named online", async (_, statement, first_bad_seq) => {
  const log = await newLog(portal);
  await log.post(queuedEvents(5));
  await log.tamper(statement);
  const { code, stdout } = await online("verify", log.id, "--json");
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 3, verified: false, first_bad_seq });
});

test("a restored backup fails against a saved checkpoint, and for everyone once a node has shown it", async () => {
  const log = await newLog(portal);
  const early = (await log.post(queuedEvents(2, "a"))).body.checkpoint;
  const { checkpoint } = (await log.post(queuedEvents(2, "b"))).body;
  await log.restore(early);
  expect((await online("verify", log.id)).code).toBe(0);
  expect(await online("verify", log.id, "--checkpoint", saved(JSON.stringify(checkpoint)))).toMatchObject(
    failure("First bad entry: 3."),
  );
  await log.post([], { checkpoint });
  expect(await online("verify", log.id)).toMatchObject(failure("First bad entry: 3."));
});

test("writes during a verification or an export raise no false alarm", async () => {
  const log = await newLog(portal);
  await log.post(queuedEvents(1200));
  let reading = true;
  const writer = (async () => {
    for (let round = 0; reading && round < 2000; round++) await log.post(queuedEvents(2, `${round}-`));
  })();
  const [verified, exported] = await Promise.all([online("verify", log.id), online("export", log.id)]);
  reading = false;
  await writer;
  expect(verified.code).toBe(0);
  expect((await offline(exported.stdout)).code).toBe(0);
  expect((await log.summary()).last_seq).toBeGreaterThan(JSON.parse(exported.stdout.split("\n")[0]).last_seq);
});
