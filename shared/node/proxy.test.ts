import { expect, test } from "vitest";
import { Settings } from "../settings.ts";
import { readProxyConfig, usesProxy } from "./proxy.ts";

const proxied = (url, NO_PROXY) =>
  usesProxy(readProxyConfig(new Settings({ HTTPS_PROXY: "proxy.test:3128", NO_PROXY })), new URL(url));

test.each([
  ["https://portal.example.test", "", true],
  ["https://localhost:8787", "", true],
  ["http://portal.example.test", "", false],
  ["https://portal.example.test", "*", false],
  ["https://portal.example.test", "other.test, EXAMPLE.test,", false],
  ["https://portal.example.test", ".example.test", false],
  ["https://portal.example.test", "*.example.test", false],
  ["https://portal.example.test", "ample.test", true],
  ["https://portal.example.test", "example.test:443", false],
  ["https://portal.example.test", "example.test:8443", true],
  ["https://127.1.2.3", "127.0.0.0/8", false],
  ["https://127.1.2.3", "127.0.0.0/16,127.0.0.0/99", true],
  ["https://127.1.2.3", "2.3", true],
  ["https://[::1]:8787", "::1", false],
  ["https://[::1]:8787", "[::1]:8787", false],
  ["https://[::1]:8787", "::/64", false],
])("%s with NO_PROXY=%s goes through the proxy: %s", (url, exemptions, expected) => {
  expect(proxied(url, exemptions)).toBe(expected);
});

test("the lower-case names work, and a bad proxy is named without its password", () => {
  expect(readProxyConfig(new Settings({ https_proxy: "http://proxy.test", no_proxy: "a.test" }))).toEqual({
    url: "http://proxy.test",
    exemptions: ["a.test"],
  });
  const settings = new Settings({ HTTPS_PROXY: "socks5://me:hunter2@proxy.test" });
  readProxyConfig(settings);
  expect(() => settings.finish()).toThrow(
    'HTTPS_PROXY must be an http:// or https:// URL, not "socks5://…@proxy.test"',
  );
});
