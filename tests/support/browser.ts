import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, onTestFinished } from "vitest";

function findChromium() {
  const path = process.env.PATH.split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
    .find((candidate) => existsSync(candidate));
  if (!path) throw new Error("These tests need chromium on PATH.");
  return path;
}

/** One Chromium for a file of tests. Answers with a function that opens a tab with no cookies. */
export function useChromium() {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: ["--disable-gpu", "--disable-quic"],
    });
  });
  afterAll(() => browser?.close());

  return async function openTab(options = {}) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    onTestFinished(() => context.close());
    const page = await context.newPage();
    /** Console errors, uncaught errors, dialogs, and requests that leave this machine. */
    const complaints = [];
    page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("dialog", (dialog) => dialog.dismiss(complaints.push(`dialog: ${dialog.message()}`)));
    page.on(
      "request",
      (request) => /^(data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || complaints.push(request.url()),
    );
    return { page, complaints };
  };
}

export async function signIn(page, url, key) {
  await page.goto(url);
  await page.getByLabel("Admin key").fill(key);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
}

/** Refreshes at once, as coming back to the tab does. */
export function refreshNow(page) {
  return page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
}

/** What axe finds serious or critical, under all its rules or only those named. */
export async function seriousFindings(page, rules = undefined) {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(
    (runOnly) =>
      window.axe.run(
        // Later rows only repeat the first ones, and cost most of the time.
        { exclude: [".rows tr:nth-child(n + 13)", ".matrix tr:nth-child(n + 5)"] },
        // Preloading would fetch the stylesheet again from a script.
        { preload: false, resultTypes: ["violations"], ...(runOnly && { runOnly }) },
      ),
    rules,
  );
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
}
