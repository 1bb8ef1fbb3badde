import { expect, test } from "vitest";
import { send } from "../../tests/support/http.ts";
import { onBothHosts, startPortalOn } from "../../tests/support/portal-hosts.ts";

const over = (scheme) => ({ headers: { "x-forwarded-proto": scheme } });

onBothHosts("REQUIRE_HTTPS behind a proxy", { REQUIRE_HTTPS: "true", TRUST_PROXY: "true" }, (portal) => {
  test("a call over HTTPS passes; over HTTP it is refused, a browser is sent on, and a probe is answered", async () => {
    expect(await portal.admin("/v1/orgs", over("https"))).toMatchObject({
      status: 200,
      headers: { "strict-transport-security": "max-age=31536000" },
    });
    for (const options of [{}, over("http"), over("https, http")]) {
      expect(await portal.admin("/v1/orgs", options)).toMatchObject({
        status: 403,
        body: { error: { code: "https_required" } },
      });
    }
    expect(await send(`${portal.url}/?q=a`, { headers: { accept: "text/html" } })).toMatchObject({
      status: 308,
      headers: { location: "https://127.0.0.1/?q=a" },
    });
    expect((await send(`${portal.url}/readyz`)).status).toBe(200);
  });
});

test("without TRUST_PROXY a caller's word for HTTPS is not taken", async () => {
  const portal = await startPortalOn("node", { REQUIRE_HTTPS: "true" });
  expect(await portal.admin("/v1/orgs", over("https"))).toMatchObject({
    status: 403,
    text: expect.stringContaining("TRUST_PROXY"),
  });
});
