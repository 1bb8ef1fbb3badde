import fc from "fast-check";
import { expect, test } from "vitest";
import { receivedBundle } from "./bundle.ts";
import { checkBundle } from "./bundle-document.ts";
import { duration, parseDuration } from "./duration.ts";

const ENDPOINTS = ["https://a.test", "https://b.test", "https://c.test"];
const withRoute = (route) => ({ routes: [{ prefix: "/v1/", endpoints: ENDPOINTS, ...route }] });
const withOutliers = (outlierDetection) => withRoute({ options: { outlierDetection } });
const withRule = (rule) => ({ dlp_rules: [{ id: "r", pattern: "a", action: "block", ...rule }] });
const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });

test.each([
  [{ route: [] }, 'bundle: Unrecognized key: "route"'],
  [
    withOutliers({ consecutive5XX: 3 }),
    'routes[0].options.outlierDetection: Unrecognized key: "consecutive5XX"',
  ],
  [withOutliers({ interval: 10 }), "routes[0].options.outlierDetection.interval: must be a duration"],
  [withOutliers({ interval: "0s" }), "interval: must be a duration"],
  [withOutliers({ maxEjectionPercent: 101 }), "maxEjectionPercent"],
  [withRoute({ prefix: "v1" }), "routes[0].prefix"],
  [withRoute({ prefix: "/v1/*" }), "without wildcard"],
  [withRoute({ prefix: "/_outpost" }), "must not be under"],
  [withRoute({ prefix: "/a/../b" }), "segment"],
  [withRoute({ endpoints: [] }), "at least one"],
  [withRoute({ endpoints: ["https://user:secret@a.test"] }), "routes[0].endpoints[0]"],
  [withRoute({ endpoints: ["https://a.test", "HTTPS://A.test/"] }), "routes[0].endpoints[1]: repeats"],
  [{ routes: [...withRoute().routes, ...withRoute().routes] }, "routes[1].prefix: repeats"],
  [withRule({ pattern: "(?=a)b" }), "dlp_rules[0].pattern: is not a valid RE2 pattern"],
  [withRule({ pattern: "a*" }), "matches the empty text"],
  [withRule({ pattern: "\bssn\b" }), "backspace"],
  [withRule({ pattern: "[a-z]{1000}".repeat(6) }), "too complex"],
  [withRule({ action: "drop" }), "dlp_rules[0].action"],
  [{ data: { id: 2 ** 53 } }, "data.id: is a number that cannot be kept exactly"],
  [{ data: nested(70) }, "nested deeper"],
  [{ data: { text: "é".repeat(600_000) } }, "larger than the limit"],
  [[], "must be an object"],
])("bundle %# is refused with its path", (bundle, complaint) => {
  expect(checkBundle(bundle)).toEqual({ ok: false, complaint: expect.stringContaining(complaint) });
});

test("outlier detection has its defaults, and is off unless asked for", () => {
  expect(checkBundle(withOutliers({})).value.bundle.routes[0].options.outlierDetection).toEqual({
    consecutive5xx: 5,
    consecutiveGatewayErrors: 0,
    interval: 10_000,
    baseEjectionTime: 30_000,
    maxEjectionTime: 300_000,
    maxEjectionPercent: 10,
    alwaysEjectOneHost: false,
  });
  expect(checkBundle(withRoute()).value.bundle.routes[0].options.outlierDetection).toBeUndefined();
});

test("publishing warns of settings that cannot do what they seem to", () => {
  const warnings = (bundle) => checkBundle(bundle).value.warnings;
  expect(warnings(withOutliers({}))).toEqual([
    expect.stringContaining("10% of 3 endpoints; raise it, or set alwaysEjectOneHost"),
  ]);
  expect(warnings(withOutliers({ alwaysEjectOneHost: true }))).toEqual([]);
  expect(warnings(withOutliers({ maxEjectionPercent: 34, consecutive5xx: 0 }))).toEqual([
    expect.stringContaining("both thresholds"),
  ]);
  expect(warnings(withRoute({ endpoints: ["https://a.test/v1"] }))).toEqual([
    expect.stringContaining("/v1 will appear twice"),
  ]);
  expect(warnings(withRoute({ endpoints: ["http://a.test"] }))).toEqual([
    expect.stringContaining("in the clear"),
  ]);
});

test.each([
  ["/secret/i", 1],
  ["/\\d+/", 1],
  ["/a/b/gm", 1],
  ["(?i)secret", 0],
  ["/etc/passwd", 0],
  ["[/]home/", 0],
])("the pattern %s draws %i warnings about slashes", (pattern, count) => {
  expect(checkBundle(withRule({ pattern })).value.warnings).toEqual(
    Array(count).fill(expect.stringContaining("dlp_rules[0].pattern: RE2 reads the slashes")),
  );
});

test("by default the gateway gives up on an endpoint before an SDK's 10 minutes", () => {
  expect(checkBundle(withRoute()).value.bundle.routes[0].options.responseTimeout).toBe(9 * 60_000);
});

test("the version follows the content, not the order of its keys", () => {
  const versionOf = (data) => checkBundle({ data }).value.version;
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.oneof(fc.string(), fc.integer())), (data) => {
      expect(versionOf(Object.fromEntries(Object.entries(data).reverse()))).toBe(versionOf(data));
      expect(versionOf({ ...data, "one more key": true })).not.toBe(versionOf(data));
    }),
    { seed: 4 },
  );
});

test("a node ignores the keys of a later release", () => {
  expect(receivedBundle.parse({ ...withRoute({ weight: 2 }), later: true }).routes[0].endpoints).toEqual(
    ENDPOINTS,
  );
});

test("durations add up their parts, and anything else is refused", () => {
  fc.assert(
    fc.property(fc.nat(99), fc.nat(99), fc.nat(99), fc.nat(999), (h, m, s, ms) => {
      expect(parseDuration(`${h}h${m}m${s}s${ms}ms`)).toBe(((h * 60 + m) * 60 + s) * 1000 + ms);
    }),
    { seed: 4 },
  );
  expect([" 1.5S ", "1m 30s", "1d12h"].map(parseDuration)).toEqual([1500, 90_000, 129_600_000]);
  for (const text of ["", "30", "-1s", "1e3s", "1w", "s", "1..5s", "1min"])
    expect(parseDuration(text)).toBeUndefined();
  expect(["24h", "1d"].map((text) => duration.safeParse(text).success)).toEqual([true, false]);
});
