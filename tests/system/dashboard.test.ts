import { join } from "node:path";
import { expect, test } from "vitest";
import { refreshNow, seriousFindings, signIn, useChromium } from "../support/browser.ts";
import { ADMIN_KEY, NODE_ADMIN_KEY, startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { enhancedBeat } from "../support/heartbeats.ts";
import { freePort } from "../support/http.ts";
import { startPortalOn } from "../support/portal-hosts.ts";
import { scratchFolder } from "../support/scratch.ts";
import { viewOf } from "../support/varied-fleet.ts";

const openTab = useChromium();
const textOf = (locator) => () => locator.innerText();
const MARKUP = `<img src=x onerror=alert(1)>"'</td>`;

test("register an outpost, watch a killed node turn it amber, page through its history, and flush a queue", async () => {
  const portal = await startPortalProcess();
  const { page, complaints } = await openTab();
  await signIn(page, portal.url, ADMIN_KEY);
  expect(await page.getByRole("heading").innerText()).toBe("Add your first outpost");
  expect(await seriousFindings(page)).toEqual([]);

  // The nodes run on nothing but the files that the page hands over.
  await page.getByRole("link", { name: "Register an outpost" }).click();
  await page.getByLabel("Name").fill("edge-1");
  await page.keyboard.press("Enter");
  const folder = scratchFolder();
  for (const path of ["outpost.env", "certs/outpost.pem", "certs/outpost.key", "certs/ca.pem"]) {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: `Download ${path}` }).click(),
    ]);
    await download.saveAs(join(folder, path));
  }
  const ports = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    ports.map((port, index) =>
      startNodeProcess({
        config: join(folder, "outpost.env"),
        env: {
          OUTPOST_NODE_ID: `node-${index + 1}`,
          OUTPOST_LISTEN: `127.0.0.1:${port}`,
          OUTPOST_CLUSTER_MODE: "true",
          OUTPOST_PEERS: ports.map((peer) => `http://127.0.0.1:${peer}`).join(","),
          // Once its breaker has opened, only the button can empty a queue.
          OUTPOST_PLATFORM_CB_RECOVERY_TIMEOUT_S: "600",
        },
      }),
    ),
  );
  await expect
    .poll(async () => (await portal.admin("/v1/admin/outposts")).body.items[0])
    .toMatchObject({ indicator: "green", node_count: 3 });

  await page.goto(portal.url);
  const row = page.getByRole("row", { name: "edge-1" });
  await row.locator(".badge.green", { hasText: "Healthy" }).waitFor();
  await page.getByLabel("Search outposts").fill("half-typed");
  await nodes[1].stop("SIGKILL");
  await row.locator(".badge.amber", { hasText: "Degraded" }).waitFor();
  expect(await row.innerText()).toContain("cannot reach node-2");
  expect(await page.locator(":focus").inputValue()).toBe("half-typed");

  await row.getByRole("link").click();
  await expect.poll(textOf(page.locator("#nodes tbody tr").first())).toMatch(/node-2.*Unreachable by peers/s);
  await page.getByRole("link", { name: "Heartbeat History" }).click();
  const pager = page.getByRole("navigation", { name: "Pages of heartbeats" });
  await expect.poll(() => refreshNow(page).then(() => pager.count())).toBe(1);
  expect(await page.locator("#heartbeats tbody tr").count()).toBe(50);
  expect(await page.locator(".plot canvas").count()).toBe(4);
  await pager.getByRole("link", { name: "Next" }).click();
  await expect.poll(textOf(pager)).toMatch(/^51–/);

  // Signing in to a node on the same host leaves the portal's cookie alone.
  await portal.stop();
  const [node] = nodes;
  await node.audit('{"n":1}\n{"n":2}\n{"n":3}');
  await expect
    .poll(async () => (await node.admin("/admin/status")).body.breakers.audit_sync.state)
    .toBe("open");
  await signIn(page, node.started.admin, NODE_ADMIN_KEY);
  expect(await page.locator("main").innerText()).toMatch(
    /In degradation mode for \d+ seconds?.*Platform\s+Unreachable/s,
  );
  await portal.start();
  expect(await page.locator("#queue-depth").innerText()).toBe("3");
  await page.getByRole("button", { name: "Flush now" }).click();
  expect(await page.getByRole("status").innerText()).toBe("Flushed 3 events.");
  expect(await page.locator("#queue-depth").innerText()).toBe("0");
  expect(await seriousFindings(page)).toEqual([]);

  await page.goto(portal.url);
  await row.getByRole("link").click();
  await page.getByRole("link", { name: "Audit log" }).click();
  await expect.poll(() => page.locator("#events tbody tr").count()).toBe(3);
  expect(complaints).toEqual([]);
});

test("on the Worker, a link signs in, markup stays text, and a refresh spares the reader or says why it cannot", async () => {
  const portal = await startPortalOn("worker");
  const orgId = (await portal.createOrg()).id;
  const [first, marked] = [
    await portal.register({ orgId, name: "a-first" }),
    await portal.register({ orgId, name: `z ${MARKUP}` }),
  ];
  await enhancedBeat(first);
  await enhancedBeat(marked, { version: MARKUP, node_id: MARKUP, resource_usage: { cpu_percent: 5 } });
  const batch = {
    node_id: MARKUP,
    events: [
      {
        event_id: "1",
        source: "workload",
        queued_at: new Date().toISOString(),
        event: JSON.stringify({ MARKUP }),
      },
    ],
  };
  await marked.call(`${marked.paths.own}/audit`, { json: batch });
  const { page, complaints } = await openTab();
  await page.goto((await portal.admin("/v1/admin/sign-in-links", { method: "POST" })).body.url);
  expect(page.url()).toBe(`${portal.url}/`);
  const names = () => page.locator("tbody .name").allInnerTexts();
  const refreshedUntil = (probe) => expect.poll(() => refreshNow(page).then(probe));
  expect(await names()).toEqual(["a-first", marked.name]);

  await page.getByRole("link", { name: marked.name }).focus();
  await enhancedBeat(marked, { version: MARKUP, ...viewOf(MARKUP, ["peer"], ["peer"]) });
  await refreshedUntil(names).toEqual([marked.name, "a-first"]);
  expect(await page.locator(":focus").innerText()).toBe(marked.name);

  await page.locator("h1").selectText();
  await refreshedUntil(textOf(page.locator("#live"))).toBe("Paused while text is selected");
  expect(await page.evaluate("String(getSelection())")).toBe("Outposts");

  for (const tab of ["", "/heartbeats", "/audit"]) {
    await page.goto(`${portal.url}/outposts/${marked.id}${tab}`);
    expect(await page.locator("section").last().or(page.locator("#nodes")).first().innerText()).toContain(
      MARKUP,
    );
    expect(await page.locator("main img").count()).toBe(0);
  }
  await page.locator("summary").click();
  await marked.call(`${marked.paths.own}/audit`, {
    json: { ...batch, events: [{ ...batch.events[0], event_id: "2" }] },
  });
  await refreshedUntil(() =>
    page.locator("details").evaluateAll((all) => all.map(({ open }) => open)),
  ).toEqual([false, true]);
  expect(complaints).toEqual([]);

  const warning = textOf(page.locator("#outdated"));
  await page.context().setOffline(true);
  await refreshedUntil(warning).toMatch(
    /^Updates are failing. The server does not answer. This page shows the state at /,
  );
  await page.context().setOffline(false);
  await refreshedUntil(warning).toBe("");
  await portal.sqld.stop();
  await refreshedUntil(warning).toMatch(/^Updates are failing. .*database/);
  expect(await page.locator("details").count()).toBe(2);
  await page.context().clearCookies();
  await refreshedUntil(warning).toMatch(/^You are signed out.*Sign in again$/);
});
