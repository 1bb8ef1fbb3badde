import { expect, test } from "vitest";
import { ReplyError } from "../../shared/http/client.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { PlatformBreakers } from "../platform/breakers.ts";
import { credentialChecks } from "./credential-check.ts";

const answer = (status, code) => new ReplyError("The token was revoked", { status, header() {} }, code);

test("the portal's own refusal of a credential warns until it takes one again, and an outage never does", () => {
  const breakers = new PlatformBreakers({}, fakeRuntime());
  const { attempts } = breakers.add("policy_sync");
  const outages = [new Error("connection refused"), answer(503, "database_unavailable"), answer(401)];
  for (const error of outages) attempts.failed(error);
  expect(credentialChecks(breakers)).toEqual([]);

  attempts.failed(answer(401, "unauthorized"));
  attempts.failed(outages[0]);
  expect(credentialChecks(breakers)).toEqual([
    { name: "credentials", status: "warn", message: "the portal refuses this node: The token was revoked" },
  ]);

  attempts.succeeded();
  expect(credentialChecks(breakers)).toEqual([]);
});
