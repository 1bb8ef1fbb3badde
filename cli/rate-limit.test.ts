import { expect, test, vi } from "vitest";
import { createOrg } from "../shared/protocol/routes/orgs.ts";
import { Settings } from "../shared/settings.ts";
import { FakeClock } from "../tests/support/fake-clock.ts";
import { serve } from "../tests/support/http.ts";
import { adminFromSettings } from "./admin.ts";
import { waitingOutRateLimit } from "./rate-limit.ts";

const notices = () => vi.spyOn(console, "error").mockImplementation(() => undefined).mock.calls;

/** Gives `statuses` in turn, each with the same `Retry-After`. */
function callThrough(statuses, retryAfter) {
  const clock = new FakeClock();
  const sentAtMs = [];
  const transport = async () => {
    sentAtMs.push(clock.monotonicMs());
    return { status: statuses[sentAtMs.length - 1], header: () => retryAfter };
  };
  const said = notices();
  const reply = waitingOutRateLimit(transport, clock)({});
  return clock.advance(120_000).then(async () => ({ status: (await reply).status, sentAtMs, said }));
}

test("a 429 is sent again after exactly its Retry-After, and the user is told of the wait", async () => {
  expect(await callThrough([429, 200], "60")).toEqual({
    status: 200,
    sentAtMs: [0, 60_000],
    said: [["The portal's rate limit is reached; waiting 60 s."]],
  });
});

test("a second 429 is the answer", async () => {
  expect(await callThrough([429, 429, 200], "1")).toMatchObject({ status: 429, sentAtMs: [0, 1000] });
});

test.each([
  [429, undefined],
  [429, ""],
  [429, "-1"],
  [429, "61"],
  [429, "Fri, 13 Mar 2026 21:00:05 GMT"],
  [503, "1"],
])("%i with the Retry-After %j is the answer at once", async (status, retryAfter) => {
  expect(await callThrough([status, 200], retryAfter)).toEqual({ status, sentAtMs: [0], said: [] });
});

test("admin commands wait in this way, and send the same body again", async () => {
  const bodies = [];
  const url = await serve(async (request, response) => {
    bodies.push(String(await request.toArray()));
    response.writeHead(bodies.length === 1 ? 429 : 409, { "retry-after": "0" }).end();
  });
  notices();
  const { call } = adminFromSettings(new Settings({ PORTAL_URL: url, PORTAL_API_KEY: "k" }));
  await expect(call(createOrg, { body: { name: "a" } })).rejects.toMatchObject({ status: 409 });
  expect(bodies).toEqual(['{"name":"a"}', '{"name":"a"}']);
});
