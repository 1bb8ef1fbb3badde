import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OUTPOST_COMMAND } from "../cli/fleet/portal-hosts.ts";
import { reservePort } from "../cli/fleet/ports.ts";
import { PACKAGE_ROOT } from "../shared/node/package-root.ts";
import { send, serve } from "./support/http.ts";
import { launch } from "./support/process.ts";
import { scratchFolder } from "./support/scratch.ts";

const startCommand = (root = PACKAGE_ROOT) => [process.execPath, join(root, "dist", "start.js")];

async function startFleet(command, folder) {
  const fleet = launch(command, {
    cwd: folder,
    env: { OUTPOST_DEMO_DIR: folder, OUTPOST_DEMO_RESTART_S: "0.1" },
  });
  await fleet.until(() => fleet.output.stdout.includes("The local fleet is ready."));
  const stack = JSON.parse(readFileSync(join(folder, "stack.json"), "utf8"));
  const admin = async (path = "") =>
    (await send(`${stack.portal_url}/v1/admin/outposts/${stack.outpost_id}${path}`, { key: stack.admin_key }))
      .body;
  const pidOf = (file) => Number(readFileSync(join(folder, file), "utf8"));
  const groups = readdirSync(folder)
    .filter((file) => file.endsWith(".pid"))
    .map(pidOf);
  const printedChat = () => {
    const [, url, body] = /curl (\S+\/v1\/chat\/completions) -d '(.*)'/.exec(fleet.output.stdout);
    return send(url, { body, headers: { "content-type": "application/x-www-form-urlencoded" } });
  };
  return { ...fleet, printedChat, stack, admin, pidOf, groups };
}

/** Each service leads a process group, which also holds whatever it has started. */
function survivors(groups) {
  const listing = spawnSync("ps", ["-A", "-o", "pgid=,stat="], { encoding: "utf8" });
  const living = (group) => {
    try {
      return process.kill(-group, 0);
    } catch {
      return false;
    }
  };
  // Where nothing reaps orphans a dead process stays listed, as a zombie.
  const onlyZombies = (group) =>
    listing.stdout && !new RegExp(`^ *${group} +[^Z ]`, "m").test(listing.stdout);
  return groups.filter((group) => living(group) && !onlyZombies(group));
}

test("on the Worker: it starts green, Ctrl-C leaves no process, and a second start keeps the data", async () => {
  const folder = scratchFolder();
  const first = await startFleet(startCommand(), folder);
  const { host, nodes, outpost_id, admin_key } = first.stack;
  expect([host, nodes.length, first.groups.length]).toEqual(["worker", 3, 5]);
  expect(statSync(join(folder, "stack.json")).mode & 0o777).toBe(0o600);
  expect(await first.admin()).toMatchObject({ indicator: "green", node_count: 3 });
  expect((await send(`${nodes[2].admin_url}/admin/status`, { key: nodes[2].admin_key })).body.node_id).toBe(
    "node-3",
  );
  await send(`${nodes[0].workload_url}/_outpost/audit`, {
    key: nodes[0].workload_key,
    json: { event_id: "kept" },
  });
  await expect.poll(() => first.admin("/audit")).toMatchObject({ items: [{ event_id: "kept" }] });

  expect((await first.printedChat()).text).toMatch(/sample upstream, not a model.*My SSN is \[REDACTED\]/);

  expect(survivors(first.groups)).toHaveLength(5);
  expect(await first.stop("SIGINT")).toMatchObject({ code: 0 });
  await expect.poll(() => survivors(first.groups)).toEqual([]);
  expect(existsSync(join(folder, "stack.json"))).toBe(false);
  expect(
    readdirSync(join(folder, "wrangler"), { recursive: true }).filter((file) => file.endsWith(".log")),
  ).toEqual([]);

  await serve((_, response) => response.end("a stranger"), {
    port: new URL(first.stack.sample_upstream_url).port,
  });
  const second = await startFleet(startCommand(), folder);
  expect(second.stack).toMatchObject({ outpost_id, admin_key });
  expect((await second.admin("/audit")).items[0].event_id).toBe("kept");
  expect((await second.printedChat()).text).toContain("[REDACTED]");
  await second.stop("SIGINT");
}, 240_000);

test("the demo moves off a taken port, keeps its folder and ports to itself, and brings a killed node back", async () => {
  // If this fails, the port is taken already.
  await serve(() => undefined, { port: 8787 }).catch((error) => expect(error.code).toBe("EADDRINUSE"));
  const folder = scratchFolder();
  const demo = [...OUTPOST_COMMAND, "demo"];
  const fleet = await startFleet(demo, folder);
  const shell = '. ./env; echo "$OUTPOST_ADMIN_KEY"; printenv PORTAL_URL OUTPOST_ID';
  expect((await launch(["sh", "-c", shell], { cwd: folder }).exited).stdout).toBe(
    `${fleet.stack.nodes[0].admin_key}\n${fleet.stack.portal_url}\n`,
  );
  expect(fleet.stack.host).toBe("node");
  expect(fleet.stack.portal_url).toMatch(/^http:\/\/127\.0\.0\.1:(?!8787$)/);
  expect(await launch(demo, { env: { OUTPOST_DEMO_DIR: folder } }).exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("OUTPOST_DEMO_DIR chooses another folder"),
  });

  process.kill(fleet.pidOf("node-2.pid"), "SIGKILL");
  await fleet.until(() => fleet.output.stdout.includes("node-2 has stopped."));
  const vacated = Number(new URL(fleet.stack.nodes[1].url).port);
  expect(await reservePort(vacated)).not.toBe(vacated);
  await fleet.until(() => fleet.output.stdout.includes("node-2 is back."));
  await expect.poll(fleet.admin).toMatchObject({ indicator: "green", node_count: 3 });
  await fleet.stop("SIGTERM");
});

test("without sqld it says why and uses the Node host; killed outright, it still leaves no process", async () => {
  const root = scratchFolder();
  for (const part of ["dist", "migrations", "package.json"])
    cpSync(join(PACKAGE_ROOT, part), join(root, part), { recursive: true });
  mkdirSync(join(root, "node_modules"));
  for (const name of readdirSync(join(PACKAGE_ROOT, "node_modules")).filter((name) => name !== "@sqld")) {
    symlinkSync(join(PACKAGE_ROOT, "node_modules", name), join(root, "node_modules", name));
  }
  const fleet = await startFleet(startCommand(root), scratchFolder());
  expect(fleet.output.stdout).toMatch(/sqld is not installed: .*The portal will run on the Node host/);
  expect([fleet.stack.host, survivors(fleet.groups).length]).toEqual(["node", 4]);
  await fleet.stop("SIGKILL");
  await expect.poll(() => survivors(fleet.groups)).toEqual([]);
});
