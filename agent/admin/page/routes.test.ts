import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../../shared/clock.ts";
import { Settings } from "../../../shared/settings.ts";
import { freePort, send } from "../../../tests/support/http.ts";
import { visitor } from "../../../tests/support/pages.ts";
import { startPortalOn } from "../../../tests/support/portal-hosts.ts";
import { fakeRuntime } from "../../../tests/support/runtime.ts";
import { scratchFolder } from "../../../tests/support/scratch.ts";
import { startAgent } from "../../agent.ts";
import { readAgentConfig } from "../../config.ts";

async function startNode(env = {}) {
  const settings = new Settings({
    OUTPOST_NODE_ID: "<x-node>",
    OUTPOST_DATA_DIR: scratchFolder(),
    OUTPOST_LISTEN: "127.0.0.1:0",
    OUTPOST_WORKLOAD_LISTEN: "0",
    OUTPOST_ADMIN_LISTEN: "0",
    OUTPOST_ADMIN_KEY: "admin",
    OUTPOST_WORKLOAD_KEY: "workload",
    ...env,
  });
  const { urls, stop } = await startAgent(readAgentConfig(settings), fakeRuntime({ clock: systemClock }));
  onTestFinished(stop);
  const browser = visitor(urls.admin);
  return {
    urls,
    browser,
    page: async () => (await browser.get("/")).words,
    audit: (json) => send(`${urls.workload}/_outpost/audit`, { key: "workload", json }),
  };
}

const identity = (url, { id, org_id, token }) => ({
  PLATFORM_MANAGEMENT_URL: url,
  OUTPOST_ID: id,
  ORG_ID: org_id,
  OUTPOST_TOKEN: token,
});

test("the page shows nothing before the key, not even the node's name, and only on the admin listener", async () => {
  const { browser, urls } = await startNode();
  for (const path of ["/flush", "/sync-policy", "/retry-quarantine"])
    expect((await browser.post(path)).location).toMatch(/^\/sign-in/);
  const form = await browser.get((await browser.get("/")).location);
  expect(form.words).toContain("OUTPOST_ADMIN_KEY");
  expect(form.text).not.toContain("x-node");
  expect((await browser.signIn("workload")).status).toBe(401);
  const mistyped = await browser.get("/helth", { accept: "text/html" });
  expect([mistyped.status, mistyped.words]).toEqual([404, expect.stringContaining("no page at /helth.")]);
  expect(mistyped.text).not.toContain("x-node");
  for (const path of ["/helth", "/assets/old/none.js"])
    expect((await browser.get(path)).body.error.code).toBe("not_found");
  await browser.signIn("admin");
  const page = await browser.get("/");
  expect(page.words).toMatch(/<x-node> Healthy.*Platform Not configured.*This node has no peers/);
  expect(page.text).not.toContain("<x-node>");
  expect(page.headers["content-security-policy"]).toContain("default-src 'none'");
  expect((await browser.post("/flush", {}, { origin: urls.workload })).status).toBe(403);
  expect((await browser.submit("/flush")).words).toContain("The queue is empty.");
  expect((await send(`${urls.peer}/`)).status).toBe(404);
});

test("without an admin key nobody signs in, and the page names the variable", async () => {
  const { browser } = await startNode({ OUTPOST_ADMIN_KEY: "" });
  expect(await browser.signIn("")).toMatchObject({
    status: 401,
    cookies: [],
    words: expect.stringContaining("OUTPOST_ADMIN_KEY is not set"),
  });
});

test("nodes on one host with one key keep their sign-ins apart", async () => {
  const [one, two] = [await startNode(), await startNode({ OUTPOST_NODE_ID: "two" })];
  await one.browser.signIn("admin");
  two.browser.jar.set(...[...one.browser.jar][0]);
  expect((await two.browser.get("/")).location).toBe("/sign-in");
  await two.browser.signIn("admin");
  expect(two.browser.jar.size).toBe(2);
  await two.browser.post("/sign-out");
  expect(two.browser.jar).toEqual(one.browser.jar);
});

test("without its portal a node shows degradation, its lost peer, and why a flush failed", async () => {
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const { browser, page, audit } = await startNode({
    ...identity(nowhere, { id: crypto.randomUUID(), org_id: crypto.randomUUID(), token: "t" }),
    OUTPOST_PLATFORM_CB_FAILURE_THRESHOLD: "1",
    OUTPOST_CLUSTER_MODE: "true",
    OUTPOST_PEERS: nowhere,
    OUTPOST_PEER_POLL_INTERVAL_S: "0.05",
  });
  await browser.signIn("admin");
  await audit([{ n: 1 }, { n: 2 }]);
  await expect
    .poll(page)
    .toMatch(
      /In degradation mode for \d+ seconds?.*Platform Unreachable.*Queued 2 .*Audit sync Open.*Unreachable Open/,
    );
  expect((await browser.submit("/flush")).words).toMatch(
    /Flushed 0 events. 2 events could not be delivered: .*refused/,
  );
  expect((await browser.submit("/sync-policy")).words).toContain("No bundle was taken");
});

test("a quarantined event shows with its reason, and the buttons retry it and sync the policy", async () => {
  const portal = await startPortalOn("node");
  const { browser, page, audit } = await startNode(identity(portal.url, await portal.register()));
  await browser.signIn("admin");
  await audit({ event_id: "<x-id>", n: 1 });
  await expect.poll(page).toMatch(/Platform Reachable.*Delivered 1 /);
  await audit({ event_id: "<x-id>", n: 2 });
  await expect.poll(page).toMatch(/Quarantined 1 .*Reason <x-id> /);
  expect((await browser.submit("/retry-quarantine")).words).toContain("Moved 1 event back into the queue.");
  expect((await browser.submit("/sync-policy")).words).toMatch(
    /Policy \w{16} is still current|Took policy \w{16}/,
  );
});
