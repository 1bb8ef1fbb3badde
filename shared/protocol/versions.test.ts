import { expect, test } from "vitest";
import { isOlderVersion, isVersion } from "./versions.ts";

test.each([
  ["0.9.0", "0.10.0"],
  ["v1.2", "1.2.1"],
  ["1.0.0-rc.2", "1.0.0-rc.10"],
  ["1.0.0rc1", "1"],
])("%s is older than %s", (older, newer) => {
  expect([isOlderVersion(older, newer), isOlderVersion(newer, older)]).toEqual([true, false]);
});

test("a build suffix changes nothing", () => {
  expect(isOlderVersion("1.2.0+a", "V1.2+b")).toBe(false);
});

test.each(["dev", "", "0a1b2c3", "1.2.34.5"])("%j is no version, so it is not told to update", (text) => {
  expect([isVersion(text), isOlderVersion(text, "1.2.4")]).toEqual([false, false]);
});
