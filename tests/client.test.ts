import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { retryingAuditClient } from "../client/audit.ts";
import { AuditSendError, createAdminClient, createAuditClient, ReplyError } from "../client/client.ts";
import { createClient } from "../shared/http/client.ts";
import { openAuditNode } from "./support/audit-node.ts";
import { newLog, queuedEvents, sharedPortal } from "./support/audit-portal.ts";
import { FakeClock } from "./support/fake-clock.ts";
import { ADMIN_KEY } from "./support/fleet.ts";

const portal = sharedPortal();

describe("the admin client", () => {
  const connect = (key = ADMIN_KEY) => createAdminClient({ url: `${portal.url}/`, key: `${key}\n` });

  test("takes an outpost from registration to deregistration", async () => {
    const admin = connect();
    const org = await admin.createOrg({ body: { name: "R&D / north" } });
    expect((await admin.listOrgs({ query: { name: org.name } })).items).toMatchObject([{ id: org.id }]);
    const { id } = await admin.registerOutpost({ params: { org_id: org.id }, body: { name: "edge" } });
    const params = { org_id: org.id, outpost_id: id };
    expect((await admin.listOutposts({ query: { org_id: org.id, limit: 1 } })).items).toMatchObject([{ id }]);
    expect((await admin.getOutpost({ params })).status).toBe("pending");
    expect((await admin.listHeartbeats({ params })).total).toBe(0);

    expect((await admin.renewCertificate({ params })).client_cert).toContain("BEGIN CERTIFICATE");
    await admin.issueToken({ params });
    expect(await admin.revokeCredentials({ params, body: { kind: "token" } })).toEqual({ revoked: 2 });

    const first = await admin.publishPolicy({ params, body: { data: { n: 1 } } });
    await admin.publishPolicy({ params, body: { data: { n: 2 } } });
    await admin.rollBackPolicy({ params });
    expect(await admin.getPolicy({ params })).toMatchObject({ version: first.version, data: { n: 1 } });
    expect((await admin.listPolicyHistory({ params })).total).toBe(3);

    expect((await admin.deregisterOutpost({ params, query: { force: true } })).status).toBe("deregistered");
    expect((await admin.listTimeline({ params })).items[0].type).toContain("deregistered");
  });

  test("reads a log across pages", async () => {
    const log = await newLog(portal);
    await log.post(queuedEvents(6));
    const params = { outpost_id: log.id };
    const seqs = [];
    for await (const { seq } of connect().auditEntries({ params, query: { after_seq: 1, limit: 2 } }))
      seqs.push(seq);
    expect(seqs).toEqual([2, 3, 4, 5, 6]);
    expect((await connect().getAuditCheckpoint({ params })).last_seq).toBe(6);
  });

  test("throws the portal's refusal, and sends no id that would change the path", async () => {
    const refusal = await connect("wrong")
      .listOutposts()
      .catch((error) => error);
    expect([refusal instanceof ReplyError, refusal.status, refusal.code]).toEqual([
      true,
      401,
      "unauthorized",
    ]);
    await expect(connect().getOutpost({ params: { outpost_id: ".." } })).rejects.toThrow(/^outpost_id: /);
  });
});

test.each([
  [{ url: undefined }, "url must be"],
  [{ key: undefined }, "key must be"],
  [{ url: "http://node.invalid" }, "in the clear"],
  [{ timeoutMs: Number.POSITIVE_INFINITY }, "timeoutMs must be"],
  [{ retryForMs: Number.NaN }, "retryForMs must be"],
])("the options %o are refused at once", (options, complaint) => {
  expect(() => createAuditClient({ url: "https://node.invalid", key: "k", ...options })).toThrow(complaint);
});

describe("the audit client", () => {
  /** `answer(attempt, body)` stands for the network. */
  function clientOn(answer, retryForMs = 60_000) {
    const clock = new FakeClock();
    const attemptsAtMs = [];
    const transport = async ({ body }) => {
      const { status, text = "", headers } = await answer(attemptsAtMs.push(clock.monotonicMs()), body);
      return { status, text, header: (name) => headers?.get(name) };
    };
    const client = retryingAuditClient(createClient(transport, "http://node.invalid"), retryForMs, clock);
    return { send: (...args) => client.send(...args).catch((error) => error), clock, attemptsAtMs };
  }

  test("a reply that is lost doubles nothing, even if the caller changes its event meanwhile", async () => {
    const outpost = await newLog(portal);
    const node = await openAuditNode({ outpost });
    const event = { action: "login" };
    const { send, clock } = clientOn(async (attempt, body) => {
      const reply = await node.audit(body);
      event.action = "changed";
      if (attempt < 3) throw new Error("connection reset");
      return reply;
    });
    const sending = send([event, { event_id: "mine" }]);
    await expect.poll(() => clock.advance(250).then(node.totals)).toMatchObject({ accepted: 6 });
    const { event_ids } = await sending;
    await node.flush();
    expect((await outpost.entries()).map((entry) => JSON.parse(entry.event))).toEqual([
      { action: "login", event_id: event_ids[0] },
      { event_id: "mine" },
    ]);
    expect(await node.totals()).toMatchObject({ queued: 0, quarantined: 0 });
  });

  test("backs off, obeys Retry-After, and at the end hands the events back without showing them", async () => {
    const busy = (attempt) => ({
      status: 503,
      headers: new Map(attempt === 3 ? [["retry-after", "7"]] : []),
    });
    const { send, clock, attemptsAtMs } = clientOn(busy, 20_000);
    const sending = send({ card: "4111-secret" });
    await clock.advance(60_000);
    expect(attemptsAtMs).toEqual([0, 250, 750, 7750, 9750, 13_750, 18_750]);
    const error = await sending;
    expect(error).toBeInstanceOf(AuditSendError);
    expect(error.events).toEqual([{ card: "4111-secret", event_id: expect.any(String) }]);
    expect(inspect(error)).not.toContain("4111-secret");
  });

  test.each([400, 401, 413])("does not repeat after %i", async (status) => {
    const { send, attemptsAtMs } = clientOn(() => ({ status }));
    expect([(await send({})).cause.status, attemptsAtMs]).toEqual([status, [0]]);
  });

  test("an abort ends the wait", async () => {
    const { send, clock } = clientOn(() => ({ status: 503 }));
    const controller = new AbortController();
    const sending = send({}, { signal: controller.signal });
    await clock.advance(1);
    controller.abort();
    expect([await sending, clock.pendingTimers]).toEqual([expect.any(AuditSendError), 0]);
  });

  test.each([["text"], [null], [[[]]], [new Map([["a", 1]])], [{ event_id: 7 }]])(
    "sends nothing for %o",
    async (events) => {
      const { send, attemptsAtMs } = clientOn(() => ({ status: 202 }));
      expect([(await send(events)).message, attemptsAtMs]).toEqual([
        expect.stringContaining("events[0]"),
        [],
      ]);
    },
  );
});
