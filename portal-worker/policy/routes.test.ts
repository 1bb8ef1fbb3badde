import { createPublicKey, verify } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { onBothHosts, startPortalOn } from "../../tests/support/portal-hosts.ts";

const EMPTY = { routes: [], dlp_rules: [], data: {} };

async function policyOf(portal) {
  const outpost = await portal.register();
  const path = `/v1/orgs/${outpost.org_id}/policy`;
  return {
    outpost,
    path,
    publish: (json) => portal.admin(path, { method: "PUT", json }),
    rollBack: (json = {}) => portal.admin(`${path}/rollback`, { json }),
    pull: (etag) =>
      outpost.call(`${outpost.paths.own}/policy`, { headers: etag && { "if-none-match": etag } }),
  };
}

onBothHosts("policy", {}, (portal) => {
  test("a Content-Encoding is refused, as on every other route", async () => {
    const { path } = await policyOf(portal);
    const reply = await portal.admin(path, {
      method: "PUT",
      json: {},
      headers: { "content-encoding": "gzip" },
    });
    expect([reply.status, reply.body.error.code]).toEqual([415, "unsupported_encoding"]);
  });

  test("an organisation that has published nothing has the empty bundle", async () => {
    const { path, pull } = await policyOf(portal);
    expect((await portal.admin(path)).body).toEqual({
      ...EMPTY,
      version: expect.any(String),
      published_at: null,
    });
    expect(JSON.parse((await pull()).body.payload).bundle).toEqual(EMPTY);
  });

  test("the signature covers the organisation, the time and the bundle, and verifies with the listed key", async () => {
    const { outpost, publish, pull } = await policyOf(portal);
    const { version, published_at } = (await publish({ data: { greeting: "héllo \u0000 \ud800" } })).body;
    const { payload, signature, key_id } = (await pull()).body;
    expect(JSON.parse(payload)).toEqual({
      org_id: outpost.org_id,
      version,
      published_at,
      ca_bundle: outpost.ca_bundle,
      bundle: { ...EMPTY, data: { greeting: "héllo \u0000 \ud800" } },
    });
    const listed = (await portal.admin("/v1/signing-keys")).body.items.find((key) => key.key_id === key_id);
    const x = Buffer.from(listed.public_key, "base64").toString("base64url");
    const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
    expect(
      verify(null, Buffer.from(`outpost-policy-v1\n${payload}`), key, Buffer.from(signature, "base64")),
    ).toBe(true);
  });

  test("the ETag gives 304, weak or not, until something is published", async () => {
    const { publish, pull } = await policyOf(portal);
    const { etag } = (await pull()).headers;
    expect(await pull(etag)).toMatchObject({ status: 304, text: "" });
    expect((await pull(`W/${etag}`)).status).toBe(304);
    await publish({ data: { n: 1 } });
    expect((await pull(etag)).status).toBe(200);
  });

  test("a node reads only its own organisation's policy", async () => {
    const [mine, theirs] = [await policyOf(portal), await policyOf(portal)];
    expect((await mine.outpost.call(`${theirs.outpost.paths.own}/policy`)).status).toBe(403);
    expect(
      (await mine.outpost.call(`/v1/orgs/${theirs.outpost.org_id}/outposts/${mine.outpost.id}/policy`))
        .status,
    ).toBe(403);
    expect((await mine.outpost.call(mine.path, { method: "PUT", json: {} })).status).toBe(401);
  });

  test("a bad bundle and an empty body are refused, and change nothing", async () => {
    const { path, publish } = await policyOf(portal);
    const { version } = (await publish({ data: { n: 1 } })).body;
    expect(await publish({ routes: [{ prefix: "/v1/", endpoint: [] }] })).toMatchObject({
      status: 400,
      text: expect.stringMatching(/routes\[0\].*endpoint/),
    });
    expect(await portal.admin(path, { method: "PUT", body: "" })).toMatchObject({
      status: 400,
      text: expect.stringContaining("empty"),
    });
    const repeated = '{"data":{"a":{"a":"}\\":"}},"d\\u0061ta":{}}';
    expect(await portal.admin(path, { method: "PUT", body: repeated })).toMatchObject({
      status: 400,
      body: { error: { message: 'body: the key "data" is repeated at line 1' } },
    });
    expect((await portal.admin(path)).body.version).toBe(version);
  });

  test("what GET gives can be published again, as the same version", async () => {
    const { path, publish } = await policyOf(portal);
    const { version } = (await publish({ dlp_rules: [{ id: "a", pattern: "a", action: "flag" }] })).body;
    expect((await publish((await portal.admin(path)).body)).body.version).toBe(version);
  });

  test("a rollback is a new publication of earlier content", async () => {
    const { path, publish, rollBack } = await policyOf(portal);
    const first = (await publish({ data: { n: 1 } })).body;
    expect((await rollBack()).status).toBe(409);
    const second = (await publish({ data: { n: 2 } })).body;
    await publish({ data: { n: 2 } });
    const back = (await rollBack()).body;
    expect(back.version).toBe(first.version);
    expect(back.published_at > second.published_at).toBe(true);
    expect((await portal.admin(`${path}/history?limit=2`)).body).toMatchObject({
      total: 4,
      items: [
        { version: first.version, current: true, rollback: true },
        { version: second.version, current: false, rollback: false },
      ],
    });
    expect((await portal.admin(`${path}?version=${second.version}`)).body.data).toEqual({ n: 2 });
    expect((await rollBack({ version: second.version.toUpperCase() })).body.version).toBe(second.version);
    expect((await (await policyOf(portal)).rollBack({ version: second.version })).status).toBe(404);
  });

  test("the fleet API shows which nodes lag", async () => {
    const { outpost, path, publish } = await policyOf(portal);
    const { version } = (await publish({ data: { n: 1 } })).body;
    for (const [node_id, policy_version, stopping] of [
      ["a", version],
      ["b", "older"],
      ["gone", "older", true],
    ]) {
      await outpost.call(`${outpost.paths.own}/heartbeat`, {
        json: { version: "0.1.0", uptime: 1, node_id, policy_version, stopping },
      });
    }
    expect((await portal.admin(outpost.paths.admin)).body).toMatchObject({
      policy_version: version,
      policy_lagging_nodes: 1,
      nodes: [{ policy_lagging: false }, { policy_lagging: true }, { presence: "retired" }],
    });
    expect((await portal.admin(`${path}/rollout`)).body).toMatchObject({
      version,
      nodes: 2,
      up_to_date: 1,
      lagging: { total: 1, items: [{ outpost_id: outpost.id, node_id: "b", policy_version: "older" }] },
    });
  });
});

test("a publication is dated after the last even when the portal's clock has gone back", async () => {
  const clock = new FakeClock();
  const { publish } = await policyOf(await startPortalOn("node", {}, onTestFinished, clock));
  expect((await publish({})).body.published_at).toBe("2026-03-13T21:00:00.000Z");
  clock.stepWall(-60_000);
  expect((await publish({ data: { n: 1 } })).body.published_at).toBe("2026-03-13T21:00:00.001Z");
});
