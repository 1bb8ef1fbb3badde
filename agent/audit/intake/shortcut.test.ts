import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { openAuditNode } from "../../../tests/support/audit-node.ts";
import { send, serve } from "../../../tests/support/http.ts";
import { createIntake } from "./intake.ts";
import { intakeShortcut } from "./shortcut.ts";

const PASSED_ON = 418;

async function started(key, env) {
  const node = await openAuditNode({ env });
  const shortcut = intakeShortcut(createIntake(node.queue, node.clock), key, node.log);
  const url = await serve(
    (request, response) => shortcut(request, response) || response.writeHead(PASSED_ON).end(),
  );
  return {
    node,
    post: (options, path = "/_outpost/audit") => send(url + path, { key: "k", body: "{}", ...options }),
  };
}

test.each([
  ["an event", 202, '{"event_id":"é"}'],
  ["a body of many chunks", 202, `{"event_id":"a","pad":"${"x".repeat(300_000)}"}`],
  ["gzip", 202, gzipSync('{"event_id":"a"}')],
  ["broken JSON", 400, '{"a":'],
  ["no body", 400, ""],
  ["an unknown encoding", 415, "{}", { "content-encoding": "br" }],
  ["more than the queue holds", 503, `{"pad":"${"x".repeat(800_000)}"}`.repeat(2)],
])("it answers %s as the route does", async (_, status, body, headers) => {
  const { node, post } = await started("k", { AUDIT_QUEUE_MAX_BYTES: "1048576" });
  const [quick, routed] = [await post({ body, headers }), await node.audit(body, headers)];
  expect([quick.status, routed.status]).toEqual([status, status]);
  expect(quick.body).toEqual(routed.body);
  expect(quick.headers).toMatchObject(Object.fromEntries(routed.headers));
  expect((await node.totals()).accepted).toBe(status === 202 ? 2 : 0);
});

test("it leaves to the route any other key, method or path, and a body of no stated length", async () => {
  const { node, post } = await started("k");
  const replies = await Promise.all([
    post({ key: "wrong" }),
    post({ key: undefined }),
    post({ method: "PUT" }),
    post({}, "/_outpost/audit/other"),
    post({
      body: (async function* () {
        yield "{}";
      })(),
    }),
    (await started(undefined)).post({ key: "undefined" }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual(Array(6).fill(PASSED_ON));
  expect((await node.totals()).accepted).toBe(0);
});
