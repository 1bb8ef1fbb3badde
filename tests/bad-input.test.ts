import { expect, onTestFinished, test } from "vitest";
import { startAgent } from "../agent/agent.ts";
import { readAgentConfig } from "../agent/config.ts";
import { LOOPBACK_LISTENERS } from "../scripts/services.js";
import { Settings } from "../shared/settings.ts";
import { runSql } from "./support/audit-node.ts";
import { Driver } from "./support/bad-input/driver.ts";
import { drivePages, judgeValidPage } from "./support/bad-input/forms.ts";
import { driveRoutes } from "./support/bad-input/routes.ts";
import { portalSubjects } from "./support/bad-input/subjects.ts";
import { ADMIN_KEY, NODE_ADMIN_KEY, WORKLOAD_KEY } from "./support/fleet.ts";
import { serve } from "./support/http.ts";
import { visitor } from "./support/pages.ts";
import { onBothHosts, startPortalOn } from "./support/portal-hosts.ts";
import { fakeRuntime } from "./support/runtime.ts";
import { scratchFolder } from "./support/scratch.ts";
import { pagePaths } from "./support/tenants.ts";

/** For each route and page. A request to the Worker costs several times as much. */
const CASES = { worker: 3, node: 5 };
const NO_RATE_LIMITS = {
  PORTAL_ADMIN_CALLS_PER_MINUTE: "10000000",
  PORTAL_FAILED_SIGN_INS_PER_MINUTE: "10000000",
};

const sessionCookie = async (url, key) => (await visitor(url).signIn(key)).cookies[0].split(";")[0];

onBothHosts("bad input", NO_RATE_LIMITS, (portal) => {
  async function prepare() {
    const receiverUrl = await serve((_, response) => response.end());
    return {
      driver: new Driver(portal.url, CASES[portal.host]),
      cookie: await sessionCookie(portal.url, ADMIN_KEY),
      subjectFor: portalSubjects(portal, receiverUrl),
    };
  }

  test("every route answers as documented, and whatever it accepts can be shown", async () => {
    const { driver, cookie, subjectFor } = await prepare();
    let writes = 0;
    async function show(what, { views: [first, ...others] }) {
      for (const path of [first, others[writes++ % others.length]])
        await driver.try(
          `${what}, then ${path}`,
          { path, key: ADMIN_KEY, headers: { cookie } },
          judgeValidPage,
        );
    }
    expect(await driveRoutes(driver, subjectFor, show)).toBeGreaterThan(50);
    expect(driver.faults).toEqual([]);
  });

  test("every page and form answers with a page", async () => {
    const { driver, cookie, subjectFor } = await prepare();
    await drivePages(driver, pagePaths(), cookie, subjectFor);
    expect(driver.faults).toEqual([]);
  });
});

test("a node's three listeners and its health page do the same", async () => {
  const portal = await startPortalOn("node");
  const outpost = await portal.register();
  const settings = new Settings({
    ...LOOPBACK_LISTENERS,
    OUTPOST_DATA_DIR: scratchFolder(),
    OUTPOST_TLS: "off",
    OUTPOST_ADMIN_KEY: NODE_ADMIN_KEY,
    OUTPOST_WORKLOAD_KEY: WORKLOAD_KEY,
    PLATFORM_MANAGEMENT_URL: portal.url,
    ORG_ID: outpost.org_id,
    OUTPOST_ID: outpost.id,
    OUTPOST_TOKEN: outpost.token,
  });
  const runtime = fakeRuntime();
  const config = readAgentConfig(settings);
  const agent = await startAgent(config, runtime);
  onTestFinished(() => agent.stop());
  await expect.poll(async () => (await visitor(agent.urls.peer).get("/readyz")).status).toBe(200);
  async function subjectFor({ path }) {
    // Put in from behind, since an event that came through intake would be gone before the flush.
    if (path.endsWith("/flush"))
      await runSql(
        config.audit.queuePath,
        "insert into local_audit_queue (event_json, queued_at) values ('{}', 1e9)",
      );
    return {
      keys: { admin: NODE_ADMIN_KEY, workload: WORKLOAD_KEY },
      known: { "x-purge-confirm": "yes", key: NODE_ADMIN_KEY },
    };
  }

  for (const url of Object.values(agent.urls)) {
    const driver = new Driver(url, 3 * CASES.node);
    expect(await driveRoutes(driver, subjectFor)).toBeGreaterThan(3);
    expect(driver.faults).toEqual([]);
  }

  const driver = new Driver(agent.urls.admin, CASES.node);
  const posts = ["/sign-in", "/flush", "/sync-policy", "/retry-quarantine"].map((path) => ({
    method: "POST",
    path,
  }));
  const gets = ["/", "/sign-in"].map((path) => ({ method: "GET", path }));
  await drivePages(
    driver,
    [...gets, ...posts],
    await sessionCookie(agent.urls.admin, NODE_ADMIN_KEY),
    subjectFor,
  );
  expect(driver.faults).toEqual([]);
  expect(runtime.log.records.filter(({ level }) => level === "error")).toEqual([]);
});
