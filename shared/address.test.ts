import { expect, test } from "vitest";
import { isCleartext, parseListenAddress } from "./address.ts";

test.each([
  ["8443", "127.0.0.1", 8443],
  [":80", "0.0.0.0", 80],
  ["LocalHost:0", "localhost", 0],
  ["[::]:65535", "::", 65535],
])("%s is an address", (text, host, port) => {
  expect(parseListenAddress(text, "127.0.0.1")).toEqual({ host, port });
});

test.each([
  "localhost",
  "a:65536",
  "::1:80",
  "[:::]:80",
  "300.1.1.1:80",
  "tcp://a:80",
  "010.0.0.1:80",
  "10.1:80",
  "0:80",
  "[abc]:80",
])("%s is not", (text) => {
  expect(parseListenAddress(text, "127.0.0.1")).toBeUndefined();
});

test("plain HTTP is cleartext except on loopback", () => {
  const safe = ["https://a.test", "http://localhost:1", "http://127.9.0.1", "http://[::1]"];
  const exposed = ["http://a.test", "http://127.0.0.1.a.test", "http://localhost.a.test"];
  expect([...safe, ...exposed].filter(isCleartext)).toEqual(exposed);
});
