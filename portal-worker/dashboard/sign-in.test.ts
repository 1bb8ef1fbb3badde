import { expect, onTestFinished, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { ADMIN_KEY } from "../../tests/support/fleet.ts";
import { send } from "../../tests/support/http.ts";
import { visitor } from "../../tests/support/pages.ts";
import { onBothHosts, startNodeHost, startPortalOn } from "../../tests/support/portal-hosts.ts";
import { pagePaths } from "../../tests/support/tenants.ts";

const newLink = async (portal) => (await portal.admin("/v1/admin/sign-in-links", { method: "POST" })).body;

function pageRoutes() {
  return pagePaths().map(({ method, path }) => ({
    method,
    path: path.replace(/:\w+/g, "00000000-0000-4000-8000-000000000000"),
  }));
}

onBothHosts("signing in", {}, (portal) => {
  test("the key gives a cookie that scripts cannot read, and signing out takes it away", async () => {
    const browser = visitor(portal.url);
    const refused = await browser.signIn("not-the-key");
    expect(refused).toMatchObject({
      status: 401,
      cookies: [],
      words: expect.stringContaining("The key is wrong."),
    });
    expect(refused.text).not.toContain("not-the-key");

    const { location, cookies } = await browser.signIn(` ${ADMIN_KEY}\n`);
    expect(location).toBe("/");
    expect(cookies).toEqual([
      expect.stringMatching(
        /^outpost_session_\d+=v1\.\d+\.\w+\.root; Max-Age=43200; Path=\/; HttpOnly; SameSite=Lax$/,
      ),
    ]);
    expect((await browser.get("/")).status).toBe(200);
    expect((await browser.get("/v1/admin/outposts")).status).toBe(401);
    await browser.post("/sign-out");
    expect((await browser.get("/")).location).toBe("/sign-in");
  });

  test("behind a proxy that ends TLS the cookie is Secure", async () => {
    const headers = { "x-forwarded-proto": "https", origin: portal.url.replace("http", "https") };
    expect((await visitor(portal.url).post("/sign-in", { key: ADMIN_KEY }, headers)).cookies[0]).toContain(
      "; Secure",
    );
  });

  test("another replica accepts the cookie, and nobody accepts a changed one", async () => {
    const browser = visitor(portal.url);
    await browser.signIn(ADMIN_KEY);
    const [[name, value]] = browser.jar;
    const replica = visitor(await startNodeHost(portal.env));
    replica.jar.set(name, value);
    expect((await replica.get("/")).status).toBe(200);
    for (const changed of [value.replace(/\d{13}/, (time) => Number(time) + 1), `${value}x`, "%E0%A4%A"]) {
      browser.jar.set(name, changed);
      expect((await browser.get("/")).location).toBe("/sign-in");
    }
  });

  test("a link signs in without holding the key, and only the key makes one", async () => {
    expect((await send(`${portal.url}/v1/admin/sign-in-links`, { method: "POST" })).status).toBe(401);
    const { url } = await newLink(portal);
    expect(url).not.toContain(ADMIN_KEY);
    const browser = visitor(portal.url);
    expect((await browser.get(url.slice(portal.url.length))).location).toBe("/");
    expect((await browser.get("/policy")).status).toBe(200);
  });

  test("signing in leads back to the page that was asked for, and never to another site", async () => {
    const browser = visitor(portal.url);
    const form = await browser.get((await browser.get("/?q=a%20b&indicator=red")).location);
    expect(form.text).toContain('name="next" value="/?q=a%20b&amp;indicator=red"');
    const landing = async (next) => (await browser.post("/sign-in", { key: ADMIN_KEY, next })).location;
    expect(await landing("/?q=a%20b")).toBe("/?q=a%20b");
    for (const next of [
      "//other.test",
      "/\\other.test",
      "/\t/other.test",
      "https://other.test",
      "/\r\nx: y",
      "/é",
    ]) {
      expect(await landing(next)).toBe("/");
      expect((await browser.get(`/sign-in?${new URLSearchParams({ next })}`)).location).toBe("/");
    }
  });

  test("every page asks a stranger to sign in", async () => {
    const stranger = visitor(portal.url);
    const routes = pageRoutes().filter(({ path }) => path !== "/sign-in");
    expect(routes.length).toBeGreaterThan(20);
    for (const { method, path } of routes) {
      const reply = await (method === "GET" ? stranger.get(path) : stranger.post(path));
      expect(reply.location, `${method} ${path}`).toMatch(/^\/sign-in/);
    }
  });

  test("every form refuses a post from another site, another port or nowhere", async () => {
    const browser = visitor(portal.url);
    await browser.signIn(ADMIN_KEY);
    const senders = [
      {},
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { "sec-fetch-site": "same-site" },
    ];
    for (const { path } of pageRoutes().filter(({ method }) => method === "POST")) {
      for (const headers of senders)
        expect(await browser.post(path, { key: ADMIN_KEY }, headers), path).toMatchObject({
          status: 403,
          cookies: [],
        });
    }
  });

  test("pages forbid inline and outside content and are never cached; their files are cached for good", async () => {
    const { headers, text } = await visitor(portal.url).get("/sign-in");
    expect(headers["cache-control"]).toBe("no-store");
    expect(headers["content-security-policy"]).toMatch(/^default-src 'none'(; [a-z-]+ '(self|none)')+$/);
    expect(headers["content-security-policy"]).toContain("frame-ancestors 'none'");
    const [style] = /\/assets\/\w+\/style\.css/.exec(text);
    expect(await send(portal.url + style)).toMatchObject({
      headers: {
        "content-type": "text/css; charset=utf-8",
        "cache-control": expect.stringContaining("immutable"),
      },
      text: expect.stringMatching(/--accent.*\.uplot/s),
    });
    expect((await send(`${portal.url}/assets/older/style.css`)).headers["cache-control"]).toBe("no-store");
    expect((await send(`${portal.url}/assets/older/constructor`)).status).toBe(404);
  });
});

test("a link lasts ten minutes, and a cookie twelve hours", async () => {
  const clock = new FakeClock();
  const portal = await startPortalOn("node", {}, onTestFinished, clock);
  const { url, expires_at } = await newLink(portal);
  expect(expires_at).toBe("2026-03-13T21:10:00.000Z");
  const [early, late] = [visitor(""), visitor("")];
  await early.get(url);
  clock.stepWall(600_000);
  expect(await late.get(url)).toMatchObject({
    status: 401,
    cookies: [],
    words: expect.stringContaining("This link has expired"),
  });
  expect((await early.get(portal.url)).status).toBe(200);
  clock.stepWall(12 * 3_600_000 - 600_000);
  expect((await early.get(portal.url)).location).toBe("/sign-in");
});
