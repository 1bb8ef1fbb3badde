import fc from "fast-check";
import { expect, test } from "vitest";
import { covers, isNodePath, routablePath } from "./target.ts";

test.each([
  ...[
    "/v1/../x",
    "/v1/..",
    "/v1/./x",
    "/v1/%2e%2E/x",
    "/v1/.%2e",
    "/v1/..%2fx",
    "/v1/a%2F..%2F..",
    "/v1\\..\\x",
  ],
  ...[
    "/v1/..%5cx",
    "/v1/..;a/x",
    "/v1/..%3b/x",
    "/v1/%252e%252e/x",
    "/v1/%25%32%65./x",
    "/v1/..%00",
    "/v1/..%20/",
  ],
  ...["/v1/%c0%ae%c0%ae/x", "/v1/%u002e./x", "/v1/..?a", "/v1/%25252525252541"],
  ...["http://other.test/v1/x", "//other.test/v1/x", "/\\other.test/", "*", "/v1/x#y"],
])("%s is refused", (target) => {
  expect(() => routablePath(target)).toThrow(expect.objectContaining({ status: 400 }));
});

test.each([
  ["/v1/models/org%2fname", "/v1/models/org%2Fname"],
  ["/%761/a..b/.well-known/...", "/v1/a..b/.well-known/..."],
  ["/v1//x?next=/../y", "/v1//x"],
  ["/v1/100%", "/v1/100%"],
])("%s is routed as %s", (target, path) => {
  expect(routablePath(target)).toBe(path);
});

test("whatever passes stays under its base path and prefix, even for a server that decodes before it resolves", () => {
  const part = fc.constantFrom(".", "..", "/", "\\", "%2e", "%2f", "%5C", "%25", "2e", ";", "a", "?");
  let passed = 0;
  fc.assert(
    fc.property(fc.array(part, { maxLength: 8 }), (parts) => {
      const target = `/v1/${parts.join("")}`;
      try {
        routablePath(target);
      } catch {
        return;
      }
      passed += 1;
      for (const read of [target, decodeURIComponent(target)])
        expect(new URL(`http://endpoint.test/base${read}`).pathname).toMatch(/^\/base\/v1\//);
    }),
    { seed: 5, numRuns: 3000 },
  );
  expect(passed).toBeGreaterThan(500);
});

test("a prefix ends at a segment boundary", () => {
  const paths = ["/v1", "/v1/", "/v1/x", "/v10", "/V1/x"];
  expect(paths.filter((path) => covers("/v1", path))).toEqual(["/v1", "/v1/", "/v1/x"]);
  expect(paths.filter((path) => covers("/v1/", path))).toEqual(["/v1/", "/v1/x"]);
  expect(paths.filter((path) => covers("/", path))).toEqual(paths);
});

test("the node keeps its own paths and no others", () => {
  const own = ["/_outpost", "/_outpost/audit", "/healthz", "/readyz/?x", "/openapi.json"];
  expect([...own, "/healthz/x", "/_outposts", "/health", "/v1/healthz"].filter(isNodePath)).toEqual(own);
});
