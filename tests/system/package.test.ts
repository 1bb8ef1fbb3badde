import { cpSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { LOOPBACK_LISTENERS } from "../../scripts/services.js";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { documentedBlock, parseVariables, projectText, succeed } from "../support/deployment.ts";
import { buildStages, NPM_ENV } from "../support/dockerfile.ts";
import { freePort, send } from "../support/http.ts";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";

// One install of the development dependencies serves the Dockerfile and `npm pack`.
const endings = [];
const onEnd = (end) => endings.unshift(end);
let stages = {};
beforeAll(async () => {
  stages = await buildStages(scratchFolder(onEnd), onEnd);
}, 400_000);
afterAll(async () => {
  for (const end of endings) await end();
});

const run = (cwd, ...command) => succeed(command, { cwd, env: NPM_ENV });

/** Adds what a commit of the working tree would hold. */
async function copyCheckout(folder) {
  const files = await run(
    PACKAGE_ROOT,
    "git",
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  for (const file of files.split("\0").filter((file) => file && existsSync(join(PACKAGE_ROOT, file))))
    cpSync(join(PACKAGE_ROOT, file), join(folder, file));
}

function expectNoDevelopmentTools(folder) {
  const tools = Object.keys(JSON.parse(projectText("package.json")).devDependencies);
  // The libSQL client depends on the first, and drizzle has the second as an optional peer.
  const typesOnly = ["@types/node", "@cloudflare/workers-types"];
  const installed = tools.filter((tool) => existsSync(join(folder, "node_modules", tool)));
  expect(installed.filter((tool) => !typesOnly.includes(tool))).toEqual([]);
}

async function pack() {
  const checkout = join(stages.build.root, "app");
  await copyCheckout(checkout);
  writeFileSync(join(checkout, "dist", "stale"), "");
  return join(checkout, (await run(checkout, "npm", "pack", "--silent")).trim().split("\n").at(-1));
}
let tarball = null;
const packOnce = () => (tarball ??= pack());

async function install(source) {
  const project = scratchFolder();
  writeFileSync(join(project, "package.json"), '{"private": true, "type": "module"}');
  await run(project, "npm", "install", source);
  expectNoDevelopmentTools(project);
  return project;
}

/** The manual's example sends an event through the demo; the installed command then proves the log. */
async function expectDemoToWork(project) {
  const outpost = join(project, "node_modules", ".bin", "outpost");
  const demo = launch([outpost, "demo"], { cwd: project });
  await demo.until(() => demo.output.stdout.includes("The local fleet is ready."));
  const shell = (script) => succeed(["sh", "-ec", `. .data/env; ${script}`], { cwd: project });

  writeFileSync(join(project, "example.js"), documentedBlock("docs/package.md", "The client"));
  expect(await shell("node example.js")).toContain("demo green");
  await expect.poll(() => shell(`${outpost} audit export demo`)).toContain("zoë");
  expect(JSON.parse(await shell(`${outpost} audit verify demo --json`))).toMatchObject({ verified: true });

  const { portal_url, admin_key, nodes } = JSON.parse(
    readFileSync(join(project, ".data", "stack.json"), "utf8"),
  );
  for (const [url, key] of [
    [portal_url],
    [portal_url, admin_key],
    [nodes[0].admin_url, nodes[0].admin_key],
  ]) {
    const page = await send(`${url}/`, { key });
    expect(page.status).toBeLessThan(500);
    expect(page.status).not.toBe(404);
    for (const [, asset] of page.text.matchAll(/(?:src|href)="(\/[^"]+\.(?:js|css)[^"]*)"/g))
      expect([asset, (await send(url + asset, { key })).status]).toEqual([asset, 200]);
  }
  expect(await demo.stop("SIGINT")).toMatchObject({ code: 0 });
}

test("the image runs a portal and a node, passes its health check and stops on SIGTERM", async () => {
  const image = stages.outpost;
  const inside = (word) => (word.startsWith("/") ? image.root + word : word);
  expect([Object.keys(stages).at(-1), image.USER, image.VOLUME, image.CMD]).toEqual([
    "outpost",
    "1000:1000",
    "/data",
    ["agent"],
  ]);
  expect(statSync(inside("/data")).uid).toBe(1000);
  expectNoDevelopmentTools(inside("/app"));
  expect(await succeed([inside("/usr/local/bin/outpost"), "keygen"])).toContain("API_KEY_ADMIN=");

  const { NODE_ENV, OUTPOST_DATA_DIR, ...portalVariables } = image.env;
  expect(parseVariables("agent", { OUTPOST_DATA_DIR }).dataDir).toBe("/data");
  expect(parseVariables("portal", portalVariables)).toMatchObject({
    dataDir: "/data",
    listen: { host: "0.0.0.0", port: 8787 },
  });

  const env = {
    ...LOOPBACK_LISTENERS,
    NODE_ENV,
    OUTPOST_DATA_DIR: inside("/data"),
    PORTAL_DATA_DIR: inside("/data"),
    PORTAL_LISTEN: `127.0.0.1:${await freePort()}`,
    OUTPOST_ADMIN_LISTEN: String(await freePort()),
  };
  const health = async () => (await launch(image.HEALTHCHECK.map(inside), { env }).exited).code;
  for (const command of ["portal", "agent"]) {
    expect(await health()).toBe(1);
    const service = launch([...image.ENTRYPOINT.map(inside), command], { env, cwd: inside(image.workdir) });
    await service.until(() => service.output.stdout.includes(" started"));
    expect(await health()).toBe(0);
    expect(await service.stop("SIGTERM")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(" stopped"),
    });
  }
});

test("the sqld image serves a database in its volume", async () => {
  const { root, env, ENTRYPOINT, HEALTHCHECK } = stages.sqld;
  const address = `127.0.0.1:${await freePort()}`;
  const inside = (word) => (word.startsWith("/") ? root + word : word.replace("127.0.0.1:8080", address));
  const sqld = launch(ENTRYPOINT.map(inside), {
    env: { SQLD_DB_PATH: inside(env.SQLD_DB_PATH), SQLD_HTTP_LISTEN_ADDR: address },
  });
  await sqld.until(() => succeed(HEALTHCHECK.map(inside)).then(() => true));
  expect(existsSync(inside("/data/sqld/dbs/default/data"))).toBe(true);
});

test("`npx outpost` in a built checkout leaves dist/ alone", async () => {
  const checkout = join(stages.build.root, "app");
  const marker = join(checkout, "dist", "in-use");
  writeFileSync(marker, "");
  const env = { ...NPM_ENV, npm_config_cache: scratchFolder(), npm_config_offline: "true" };
  expect(await succeed(["npx", "outpost", "--version"], { cwd: checkout, env })).toMatch(/^\d+\.\d+\.\d+/);
  expect(existsSync(marker)).toBe(true);
});

test("installed from `npm pack`, the demo works and the declarations type-check", async () => {
  const project = await install(await packOnce());
  expect(existsSync(join(project, "node_modules/outpost-fleet/dist/stale"))).toBe(false);
  await expectDemoToWork(project);

  cpSync(join(PACKAGE_ROOT, "tests/support/consumer.mts"), join(project, "consumer.mts"));
  const tsc = join(PACKAGE_ROOT, "node_modules/.bin/tsc");
  const strictly = "--noEmit --strict --module nodenext --target es2022 --types node".split(" ");
  expect(await run(project, tsc, ...strictly, "consumer.mts")).toBe("");

  const exported = async (path) =>
    (
      await run(
        project,
        "node",
        "-e",
        `import("outpost-fleet/${path}").then((m) => console.log(Object.keys(m).join(" ")))`,
      )
    ).trim();
  expect(await exported("client")).toBe("AuditSendError ReplyError createAdminClient createAuditClient");
  expect(await exported("schemas")).toBe(
    "auditEntry checkpoint clusterHealth enhancedHeartbeat errorBody heartbeatRecord nodeHealth organisation " +
      "outpostDetail outpostRow platformHeartbeat policyBundle timelineEntry",
  );
});

test("a git URL installs the same files as the tarball, and the command runs", async () => {
  const repository = scratchFolder();
  await copyCheckout(repository);
  const author = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
  await run(repository, "sh", "-ec", `git init -q; git add -A; git ${author} commit -qm snapshot`);
  const project = await install(`git+file://${repository}`);
  const installed = join(project, "node_modules", "outpost-fleet");
  await run(project, "tar", "-xzf", await packOnce());
  expect(await run(project, "diff", "-rq", "-x", "node_modules", "package", installed)).toBe("");
  expect(await run(project, "node_modules/.bin/outpost", "migrate")).toContain("is up to date");
}, 400_000);
