import { expect, test } from "vitest";
import { CONFIRMED } from "../../tests/support/audit-node.ts";
import { endpoint, routeTo, SSN, ssnRule, startGateway } from "../../tests/support/gateway.ts";

test("the request event is committed before the endpoint hears of it, and neither event holds the caller's text", async () => {
  let before = [];
  const upstream = await endpoint(async (response) => {
    before = await gateway.events();
    response.end("secret answer");
  });
  const gateway = await startGateway({ ...routeTo([upstream.url]), dlp_rules: [ssnRule()] });
  const body = `secret ${SSN}`;
  const reply = await gateway.send("/v1/secret?key=secret", { key: "secret", body });
  const id = reply.headers["x-outpost-request-id"];
  const common = {
    request_id: id,
    time: expect.stringMatching(/Z$/),
    route: "/v1/",
    policy_version: (await gateway.status()).policy.version,
    rule_ids: ["ssn"],
    request_bytes: body.length,
  };
  expect(before).toEqual([
    {
      ...{ ...common, type: "gateway.request", event_id: `${id}.request` },
      ...{ client: "127.0.0.1", method: "POST", redactions: 1, uninspected: null },
    },
  ]);
  expect(await gateway.endings(1)).toEqual([
    {
      ...{
        ...common,
        type: "gateway.response",
        event_id: `${id}.response`,
        endpoint: upstream.url,
        attempts: 1,
      },
      ...{ status: 200, outcome: "completed", response_bytes: 13 },
      ...{ headers_ms: expect.any(Number), duration_ms: expect.any(Number) },
    },
  ]);
  expect(JSON.stringify(gateway.log.records)).not.toMatch(/secret|123-45/);
});

test("refused requests leave both events too", async () => {
  const gateway = await startGateway({ ...routeTo([(await endpoint()).url]), dlp_rules: [ssnRule("block")] });
  await gateway.send("/v1/x", { body: SSN });
  await gateway.send("/other");
  await gateway.raw("GET /v1/../x");
  expect(await gateway.endings(3)).toMatchObject([
    { status: 403, outcome: "dlp_blocked", rule_ids: ["ssn"], endpoint: null, attempts: 0 },
    { status: 404, outcome: "not_found", route: null },
    { status: 400, outcome: "invalid_request" },
  ]);
  expect(await gateway.events("request")).toHaveLength(3);
});

/** The queue has room for two request events, and for nothing after them. */
async function nearlyFull(mode) {
  const waiting = [];
  const upstream = await endpoint((response) => waiting.push(response));
  const env = { OUTPOST_AUDIT_FAIL_MODE: mode, AUDIT_QUEUE_MAX_BYTES: "1024" };
  const gateway = await startGateway(routeTo([upstream.url]), env);
  const replies = [gateway.send("/v1/1"), gateway.send("/v1/2")];
  await expect.poll(() => waiting).toHaveLength(2);
  upstream.answer = (response) => response.end("ok");
  const finish = () => Promise.all([...waiting.map((response) => response.end()), ...replies]);
  return { gateway, upstream, finish, counts: async () => (await gateway.status()).gateway };
}

test("fail mode closed forwards nothing unrecorded, and stores held response events once there is room", async () => {
  const { gateway, upstream, finish, counts } = await nearlyFull("closed");
  expect(await gateway.send("/v1/3")).toMatchObject({
    status: 503,
    headers: { "retry-after": "5" },
    body: { error: { code: "audit_unavailable", message: expect.stringContaining("AUDIT_QUEUE_MAX_BYTES") } },
  });
  expect(upstream.seen).toHaveLength(2);
  await finish();
  await expect.poll(counts).toMatchObject({ held_events: 2, audit_gaps: 0 });
  expect((await gateway.admin("/admin/audit-queue/purge", CONFIRMED)).status).toBe(200);
  await gateway.endings(2);
  await expect.poll(counts).toMatchObject({ held_events: 0, audit_gaps: 0, requests: 3, active_requests: 0 });
});

test("fail mode open serves and counts the gap, and a stop says what it could not store", async () => {
  const { gateway, finish, counts } = await nearlyFull("open");
  for (const n of [3, 4, 5]) expect((await gateway.send(`/v1/${n}`)).text).toBe("ok");
  expect(await counts()).toMatchObject({ audit_gaps: 3, last_audit_gap_at: expect.stringMatching(/Z$/) });
  expect(await gateway.metrics()).toMatch(/^outpost_gateway_audit_gaps_total\S* 3$/m);
  await finish();
  await gateway.stop();
  expect(gateway.log.records).toContainEqual(expect.objectContaining({ level: "error", lost: 2 }));
});
