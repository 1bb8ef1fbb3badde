import { join } from "node:path";
import { expect, test } from "vitest";
import { seriousFindings, signIn, useChromium } from "../support/browser.ts";
import { ADMIN_KEY, NODE_ADMIN_KEY, startNodeProcess } from "../support/fleet.ts";
import { freePort } from "../support/http.ts";
import { startVariedFleet } from "../support/varied-fleet.ts";

const openTab = useChromium();
const { SCREENSHOTS } = process.env;

/** The dark theme changes only colours, and the phone only the layout, so each gets the checks that it can fail. */
const LOOKS = [
  { name: "light", colorScheme: "light", width: 1280 },
  { name: "dark", colorScheme: "dark", width: 1280, rules: ["color-contrast", "link-in-text-block"] },
  { name: "phone", colorScheme: "light", width: 375, rules: ["scrollable-region-focusable"] },
];

async function inspect(page, title) {
  for (const { name, colorScheme, width, rules } of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    expect.soft(await seriousFindings(page, rules), `${title}, ${name}`).toEqual([]);
    const measure = () =>
      [...document.querySelectorAll("html, td")]
        .filter((box) => box.scrollWidth > box.clientWidth + 1)
        .map((box) => box.outerHTML.slice(0, 200));
    expect.soft(await page.evaluate(measure), `overflow in ${title}, ${name}`).toEqual([]);
    if (SCREENSHOTS)
      await page.screenshot({ path: join(SCREENSHOTS, `${title}-${name}.png`), fullPage: true });
  }
}

/** Whether the second node's line is drawn at each of these minutes of the disk chart's hour. */
function inkAtMinutes(page, minutes) {
  return page.evaluate((minutes) => {
    const [canvas, area, line] = ["canvas", ".u-over", ".line-1"].map((part) =>
      document.querySelector(`#chart-disk_percent ${part}`),
    );
    const colour = getComputedStyle(line).borderLeftColor.match(/\d+/g).map(Number);
    return minutes.map((minute) => {
      const x = area.offsetLeft + (area.clientWidth * minute) / 60;
      const { data } = canvas.getContext("2d").getImageData(x, 0, 1, canvas.height);
      return data.some(
        (_, at) => at % 4 === 0 && colour.every((part, n) => Math.abs(data[at + n] - part) < 12),
      );
    });
  }, minutes);
}

test("every page of a varied fleet passes axe and fits its screen, in light, in dark and on a phone", async () => {
  const { portal, troubled, large, silenced, longNamed } = await startVariedFleet();
  const { page, complaints } = await openTab();
  await page.goto(portal.url);
  await inspect(page, "sign-in");
  await signIn(page, portal.url, ADMIN_KEY);
  const paths = {
    fleet: "/",
    cluster: `/outposts/${troubled.id}`,
    history: `/outposts/${troubled.id}/heartbeats`,
    timeline: `/outposts/${silenced.id}/timeline`,
    audit: `/outposts/${troubled.id}/audit`,
    "large-cluster": `/outposts/${large.id}`,
    "long-name": `/outposts/${longNamed.id}`,
    deregister: `/outposts/${troubled.id}/deregister`,
    policy: "/policy",
    alerts: "/alerts",
    register: "/register",
  };
  for (const [title, path] of Object.entries(paths)) {
    expect((await page.goto(portal.url + path)).status()).toBe(200);
    await inspect(page, title);
    // The second node was silent from its 15th minute to its 25th, while the others reported.
    if (title === "history") expect(await inkAtMinutes(page, [10, 20, 30])).toEqual([true, false, true]);
  }
  await page.getByLabel("Name").fill("lisbon-edge-1");
  await page.getByRole("button", { name: "Register" }).click();
  await page.getByText("Save this now").waitFor();
  await inspect(page, "secrets");

  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const node = await startNodeProcess({
    env: {
      PLATFORM_MANAGEMENT_URL: nowhere,
      CLOUD_HEARTBEAT_URL: nowhere,
      OUTPOST_ID: troubled.id,
      ORG_ID: troubled.org_id,
      OUTPOST_TOKEN: troubled.token,
      OUTPOST_CLUSTER_MODE: "true",
      OUTPOST_PEERS: nowhere,
    },
  });
  await node.audit('{"n":1}\n{"n":2}');
  await expect.poll(async () => (await node.admin("/admin/status")).body.degradation_mode).toBe(true);
  await signIn(page, node.started.admin, NODE_ADMIN_KEY);
  await inspect(page, "node");
  expect(complaints).toEqual([]);
});
