import { expect, test } from "vitest";
import { endpointTrouble } from "./endpoint-trouble.ts";

const endpoint = (url, consecutive_5xx, healthy = true) => ({ url, consecutive_5xx, healthy });

test.each([
  [undefined, undefined],
  [[endpoint("a", 2), endpoint("b", 5, false)], undefined],
  [[endpoint("a", 3), endpoint("a", 9), endpoint("b", 0)], "endpoint a is failing, not ejected"],
  [[endpoint("a", 3), endpoint("b", 4)], "2 endpoints are failing, not ejected"],
])("only an endpoint that goes on failing in service is trouble: case %#", (endpoints, words) => {
  expect(endpointTrouble(endpoints)).toBe(words);
});
