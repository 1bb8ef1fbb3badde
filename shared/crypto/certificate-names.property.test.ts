import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../tests/support/property.ts";
import { outpostNamedBy, outpostUri } from "./certificate-names.ts";

test("the outpost is found among other names, and never inside one", () => {
  const uri = outpostUri("0".repeat(36), "f".repeat(36));
  const decoy = fc.constantFrom(
    "DNS:node.test",
    `DNS:${uri}`,
    `URI:x${uri}`,
    `URI:${uri}0`,
    `URI:"a\\u002c URI:${uri}"`,
  );
  check(fc.array(decoy), fc.array(decoy), fc.uuid(), fc.uuid(), (before, after, orgId, outpostId) => {
    const names = [...before, `URI:${outpostUri(orgId, outpostId)}`, ...after];
    expect(outpostNamedBy(names.join(", "))).toEqual({ orgId, outpostId });
    expect(outpostNamedBy([...before, ...after].join(", "))).toBeUndefined();
  });
});
