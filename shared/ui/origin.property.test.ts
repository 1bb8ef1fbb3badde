import { expect, test } from "vitest";
import { check, textOf } from "../../tests/support/property.ts";
import { localPath } from "./origin.ts";

test("no target leads a browser off the site", () => {
  check(textOf([..."//\\\t\n .@:?é", "other.test", "%2f"], { maxLength: 5 }), (rest) => {
    for (const target of [rest, `/${rest}`])
      expect(new URL(localPath(target), "https://portal.test/a").origin).toBe("https://portal.test");
  });
});
