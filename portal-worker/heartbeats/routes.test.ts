import { expect, test } from "vitest";
import { enhancedBeat, platformBeat } from "../../tests/support/heartbeats.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";

const PLATFORM = {
  version: "0.1.0",
  uptime: 3600,
  policy_version: "abc123",
  last_sync_at: "2026-03-13T22:00:05.123456+01:00",
  dlp_model_version: "none",
  pending_audit_events: -1,
  tier3_active: false,
};
const ENHANCED = {
  version: "0.1.0",
  uptime_seconds: 3601,
  last_policy_sync: null,
  dlp_tiers_active: ["regex", "ner", "deberta", "credint"],
  cert_expiry: "2099-01-01T00:00:00Z",
  resource_usage: { cpu_percent: 12.5, memory_percent: 40, disk_percent: 0 },
};

onBothHosts("heartbeats", { PORTAL_LATEST_VERSION: "0.10.0" }, (portal) => {
  const history = async (outpost, query = "") =>
    (await portal.admin(`${outpost.paths.admin}/heartbeats${query}`)).body;
  const detail = async (outpost) => (await portal.admin(outpost.paths.admin)).body;

  test("history is newest first, and a record borrows what its channel lacks from the other", async () => {
    const outpost = await portal.register();
    await platformBeat(outpost, PLATFORM);
    await enhancedBeat(outpost, ENHANCED);
    await platformBeat(outpost, { ...PLATFORM, uptime: 3602, last_sync_at: null });
    const always = {
      node_id: "default",
      status: "healthy",
      policy_version: "abc123",
      pending_audit_events: -1,
      tier3_active: false,
    };
    const cloud = {
      dlp_tiers_active: ENHANCED.dlp_tiers_active,
      resource_usage: ENHANCED.resource_usage,
      cert_expiry: "2099-01-01T00:00:00.000Z",
    };
    expect((await history(outpost)).items).toMatchObject([
      { ...always, ...cloud, channel: "platform", uptime_seconds: 3602, last_sync_at: null },
      {
        ...always,
        ...cloud,
        channel: "cloud",
        uptime_seconds: 3601,
        received_at: expect.stringMatching(/\.\d{3}Z$/),
      },
      {
        ...always,
        channel: "platform",
        last_sync_at: "2026-03-13T21:00:05.123Z",
        dlp_tiers_active: null,
        cert_expiry: null,
        resource_usage: null,
      },
    ]);
    expect(await history(outpost, "?limit=1&offset=1")).toMatchObject({
      items: [{ channel: "cloud" }],
      total: 3,
      limit: 1,
      offset: 1,
    });
    expect(await history(outpost, "?node_id=other")).toEqual({ items: [], total: 0, limit: 50, offset: 0 });
  });

  test.each(["/v1/outpost/heartbeat", "/api/admin/outpost/heartbeat"])(
    "%s takes absent parts, nulls, unknown fields and any letter case",
    async (path) => {
      const outpost = await portal.register();
      const fields = {
        outpost_id: outpost.id.toUpperCase(),
        cert_expiry: null,
        dlp_tiers_active: [],
        later: { a: 1 },
      };
      expect((await enhancedBeat(outpost, fields, path)).status).toBe(200);
      expect(await detail(outpost)).toMatchObject({ indicator: "green", nodes: [{ resource_usage: null }] });
    },
  );

  test.each([
    ["0.9.0", { latest_version: "0.10.0" }],
    ["0.10.0", {}],
    ["0.100.0", {}],
  ])("version %s is answered with %j", async (version, reply) => {
    const outpost = await portal.register();
    expect((await platformBeat(outpost, { version })).body).toEqual(reply);
    expect(await detail(outpost)).toMatchObject({ version, update_available: "latest_version" in reply });
  });

  test.each([
    ["version", undefined],
    ["uptime", -1],
    ["last_sync_at", "2026-02-30T00:00:00Z"],
    ["pending_audit_events", -2],
    ["node_id", "a\0b"],
  ])("a bad %s is named, and nothing is stored", async (field, value) => {
    const outpost = await portal.register();
    const { status, body } = await platformBeat(outpost, { [field]: value });
    expect([status, body.error.message.split(":")[0]]).toEqual([400, field]);
    expect((await detail(outpost)).status).toBe("pending");
  });

  test("text that looks like a number, JSON or SQL stays text", async () => {
    const outpost = await portal.register();
    const fields = { node_id: `n'"); --😀`, version: "1.10", policy_version: '{"a": 007}' };
    await platformBeat(outpost, fields);
    expect((await history(outpost)).items).toMatchObject([fields]);
  });

  test("a count that stopped at 100 does not replace the true depth", async () => {
    const outpost = await portal.register();
    const depthAfter = (pending_audit_events) =>
      platformBeat(outpost, { pending_audit_events }).then(
        async () => (await detail(outpost)).audit_queue_depth,
      );
    expect(await depthAfter(100)).toBe(100);
    await enhancedBeat(outpost, { audit_queue: { depth: 5000 } });
    expect([
      await depthAfter(100),
      await depthAfter(-1),
      await depthAfter(99),
      await depthAfter(100),
    ]).toEqual([5000, 5000, 99, 100]);
  });

  test("among many at once, each is judged alone and stored once", async () => {
    const [outpost, stranger] = [await portal.register(), await portal.register()];
    const replies = await Promise.all(
      Array.from({ length: 40 }, (_, n) =>
        enhancedBeat(n % 4 ? outpost : stranger, {
          outpost_id: outpost.id,
          node_id: `n${n % 2}`,
          uptime_seconds: n,
        }),
      ),
    );
    expect(replies.map(({ status }) => status)).toEqual(replies.map((_, n) => (n % 4 ? 200 : 403)));
    const stored = (await history(outpost)).items.map((item) => item.uptime_seconds);
    expect(stored.sort((a, b) => a - b)).toEqual([...replies.keys()].filter((n) => n % 4));
  });
});
