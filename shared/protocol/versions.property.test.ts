import fc from "fast-check";
import semver from "semver";
import { expect, test } from "vitest";
import { check, textOf } from "../../tests/support/property.ts";
import { isOlderVersion, isVersion } from "./versions.ts";

const number = fc.constantFrom(0, 1, 2, 10);
const version = fc
  .tuple(number, number, number, fc.constantFrom("", "", "-rc.2", "-rc.10", "-alpha", "+build.5"))
  .map(([major, minor, patch, suffix]) => `${major}.${minor}.${patch}${suffix}`);

test("versions are ordered as strict semver orders them, with or without a v and trailing zeros", () => {
  check(version, version, fc.constantFrom("", "v", " V"), (left, right, prefix) => {
    const casual = prefix + left.replace(/^(\d+(?:\.\d+)??)(?:\.0)+(?=$|[-+])/, "$1");
    expect(isOlderVersion(casual, right)).toBe(semver.lt(left, right));
    expect(isOlderVersion(right, casual)).toBe(semver.lt(right, left));
  });
});

test("whatever is taken for a version keeps the numbers that it begins with, and the rest is never older", () => {
  check(textOf([..."012.-+va ", "1.2", ".34", "9".repeat(20)], { maxLength: 7 }), (text) => {
    if (!isVersion(text))
      return expect([isOlderVersion(text, "9.9.9"), isOlderVersion("0.0.0", text)]).toEqual([false, false]);
    const [major, minor = 0, patch = 0] = /\d+(\.\d+){0,2}/.exec(text)[0].split(".").map(Number);
    expect(isOlderVersion(text, `${major}.${minor}.${patch + 1}-0`)).toBe(true);
    expect(isOlderVersion(text, `${major}.${minor}.${patch}-0`)).toBe(false);
  });
});
