import { randomUUID } from "node:crypto";
import { beforeAll, expect, test } from "vitest";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { enhancedBeat } from "../../tests/support/heartbeats.ts";
import { addDeadLetter, visitor } from "../../tests/support/pages.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { viewOf } from "../../tests/support/varied-fleet.ts";

const MARKUP = `"'><x-evil>&amp;\u202e`;

const sendEvents = (outpost, texts, node_id = "node-1", source = "workload") => {
  const events = texts.map((event, n) => ({
    event_id: `${node_id}${n}`,
    source,
    queued_at: new Date().toISOString(),
    event,
  }));
  return outpost.call(`${outpost.paths.own}/audit`, { json: { node_id, events } });
};

onBothHosts("the dashboard's pages", { PORTAL_LATEST_VERSION: "0.2.0" }, (portal) => {
  const browser = {};
  beforeAll(() => Object.assign(browser, visitor(portal.url)).signIn(ADMIN_KEY));
  const words = async (path) => (await browser.get(path)).words;

  test("an empty portal says how to begin", async () => {
    expect(await words("/")).toContain("outpost register --name edge-1");
    expect(await words("/policy")).toContain("No policy yet");
  });

  test("the list puts trouble first with its reason and badges, and keeps its filters in its links", async () => {
    const orgId = (await portal.createOrg()).id;
    const [calm, hurt] = await Promise.all(
      ["calm", "hurt", "new"].map((name) => portal.register({ orgId, name, region: "eu" })),
    );
    await enhancedBeat(calm, { version: "0.2.0" });
    const cert_expiry = new Date(Date.now() + 10.5 * 86_400_000).toISOString();
    await enhancedBeat(hurt, { ...viewOf("a", ["a", "b"], ["b"]), dlp_tiers_active: ["regex"], cert_expiry });
    const all = await words(`/?org_id=${orgId}`);
    expect(all).toContain(
      "3 All 0 Offline or unhealthy 1 Stale or degraded 1 Healthy 1 Pending 0 Deregistered",
    );
    expect(all).toMatch(
      /hurt eu Degraded a: cannot reach b .* 0\.1\.0 Update available regex [\d-]+ Expires in 10 days new eu Pending .* calm eu Healthy/,
    );

    const amber = await browser.get(`/?org_id=${orgId}&indicator=amber&q=EU`);
    expect(amber.words).toMatch(/1 outpost .* hurt/);
    expect(amber.words).not.toContain("calm");
    expect(amber.text).toContain(`href="/?org_id=${orgId}&amp;indicator=green&amp;q=EU"`);
    expect(await words("/?q=nothing-like-it")).toContain("No outpost matches.");
    expect(await words(`/?org_id=${orgId}&offset=2`)).toContain("3–3 of 3");
    expect(await words(`/?org_id=${orgId}&offset=500`)).toContain("Past the end of the list");
  });

  test("the audit log starts at its newest page, under its checkpoint", async () => {
    const outpost = await portal.register();
    await sendEvents(
      outpost,
      Array.from({ length: 60 }, (_, n) => JSON.stringify({ n, pad: n === 59 ? "x".repeat(9000) : "" })),
    );
    const path = `/outposts/${outpost.id}/audit`;
    const newest = await browser.get(path);
    expect(newest.words).toMatch(
      /Covers 60 of 60 entries.*"n":59.*Cut at 8,000 characters.*"n":10,.*11–60 of 60/,
    );
    expect(newest.text).toContain(`href="${path}?after_seq=0"`);
    expect(await words(`${path}?after_seq=0`)).toContain("1–50 of 60");
  });

  test("the preview of a gateway event goes straight to what happened", async () => {
    const outpost = await portal.register();
    const event =
      '{"type":"gateway.response","event_id":"1.response","request_id":"1","time":"now","status":502}';
    await sendEvents(outpost, [event], "node-1", "gateway");
    expect(await words(`/outposts/${outpost.id}/audit`)).toContain(
      `{"type":"gateway.response","status":502} ${event}`,
    );
  });

  test("markup and direction marks in anything that a user or a node supplies stay text", async () => {
    const orgId = (await portal.createOrg(MARKUP)).id;
    const outpost = await portal.register({ orgId, name: MARKUP, region: MARKUP });
    const beat = await enhancedBeat(outpost, {
      ...viewOf(MARKUP, [`peer${MARKUP}`], [`peer${MARKUP}`]),
      ...{ version: MARKUP, policy_version: MARKUP, dlp_tiers_active: [MARKUP], open_breakers: [MARKUP] },
      resource_usage: { cpu_percent: 1 },
      problems: [{ name: MARKUP, status: "warn", message: MARKUP }],
      endpoints: [{ route: MARKUP, url: MARKUP, healthy: false, consecutive_5xx: 1, ejections: 1 }],
    });
    expect(beat.status).toBe(200);
    await sendEvents(outpost, [JSON.stringify({ MARKUP })], MARKUP);
    await portal.admin(`${outpost.paths.admin}/silence`, { json: { duration: "1h", reason: MARKUP } });
    await portal.admin(`/v1/orgs/${orgId}/policy`, { method: "PUT", json: { data: { [MARKUP]: MARKUP } } });
    await addDeadLetter(portal, outpost, MARKUP);

    const typed = encodeURIComponent(MARKUP);
    const own = [
      "",
      "/heartbeats",
      "/timeline",
      "/audit",
      "/silence",
      "/renew",
      "/deregister",
      `/retire?node_id=${typed}`,
    ];
    const others = [
      "/",
      `/?q=${typed}`,
      "/register",
      "/alerts",
      `/policy?org_id=${orgId}`,
      `/policy/rollback?org_id=${orgId}`,
      `/policy?org_id=${orgId}&version=${typed}`,
    ];
    const pages = await Promise.all(
      [...own.map((tab) => `/outposts/${outpost.id}${tab}`), ...others].map((path) => browser.get(path)),
    );
    pages.push(await browser.post("/register", { org_id: orgId, name: MARKUP, region: MARKUP }));
    for (const page of pages) {
      expect(page.text).not.toMatch(/<x-evil| style=|<style|<script(?![^>]* src=)/);
      expect(page.words).toContain(`"'><x-evil>&amp;\\u202e`);
      expect(page.words).not.toContain("\u202e");
    }
  });

  test.each([
    [`/outposts/${randomUUID()}`, 404, "No outpost has the id"],
    ["/outposts/edge/audit", 400, "outpost_id: must be a UUID"],
    ["/?offset=-1", 400, "offset:"],
    ["/?indicator=blue", 400, "indicator:"],
    [`/policy?org_id=${randomUUID()}`, 404, "No organisation has the id"],
  ])("a wrong address gives a page that says why: case %#", async (path, status, message) => {
    expect(await browser.get(path)).toMatchObject({
      status,
      headers: { "content-type": expect.stringContaining("text/html") },
      words: expect.stringContaining(message),
    });
  });

  test("a mistyped address gives a browser a page, and everything else the API's error", async () => {
    const asBrowser = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };
    expect(await browser.get("/outpost/<x-evil>", asBrowser)).toMatchObject({
      status: 404,
      headers: { "content-security-policy": expect.stringContaining("default-src 'none'") },
      words: expect.stringMatching(/Policy Alerts .* There is no page at \/outpost\/<x-evil>\./),
    });
    expect((await visitor(portal.url).get("/polcy", asBrowser)).words).toMatch(/^(?!.*Alerts).*no page at/);
    for (const reply of [await browser.get("/polcy"), await browser.get("/v1/admin/outpost", asBrowser)]) {
      expect([reply.status, reply.body.error.code]).toEqual([404, "not_found"]);
    }
  });

  test("a database that cannot be read gives a page that tries again", async () => {
    await portal.db.run("alter table outposts rename to away");
    const page = await browser.get("/");
    await portal.db.run("alter table away rename to outposts");
    expect(page).toMatchObject({
      status: 503,
      words: expect.stringMatching(/Unavailable for now.*database.*tries again/),
    });
    expect(page.text).toContain('data-refresh-s="5"');
  });
});

onBothHosts("what only looks well", {}, (portal) => {
  test("a failing endpoint that is not ejected, and a node that its peer has just lost, are not shown as well", async () => {
    const browser = visitor(portal.url);
    await browser.signIn(ADMIN_KEY);
    const outpost = await portal.register();
    const endpoints = [0, 7].map((streak) => ({
      route: "/v1/",
      url: `https://streak-${streak}.test`,
      healthy: true,
      consecutive_5xx: streak,
      ejections: 0,
    }));
    await enhancedBeat(outpost, {
      uptime_seconds: 11,
      endpoints,
      ...viewOf("a", ["a", "b"], ["b"]),
    });
    await enhancedBeat(outpost, { uptime_seconds: 22, ...viewOf("b", ["a", "b"], []) });
    const { words } = await browser.get(`/outposts/${outpost.id}`);
    expect(words).toMatch(/streak-7.*Failing, not ejected.*streak-0.*In service/s);
    expect(words).toContain("Up 11 seconds");
    expect(words).not.toContain("Up 22 seconds");
  });
});
