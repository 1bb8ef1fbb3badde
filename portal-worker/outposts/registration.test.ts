import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { sha256Hex } from "../../shared/crypto/hash.ts";
import { enhancedBeat, platformBeat } from "../../tests/support/heartbeats.ts";
import { onBothHosts } from "../../tests/support/portal-hosts.ts";
import { credentials } from "../auth/table.ts";

const refusal = (status, code) => ({ status, body: { error: { code } } });

onBothHosts("registration", {}, (portal) => {
  const beatWith = async (outpost, key) =>
    (await outpost.call(`${outpost.paths.own}/heartbeat`, { key, json: { version: "1", uptime: 1 } })).status;

  test("a new outpost is grey, and its token is kept only as a hash", async () => {
    const id = randomUUID();
    const outpost = await portal.register({ name: " Edge ", region: "eu", id: id.toUpperCase() });
    const { body, text } = await portal.admin(outpost.paths.admin);
    expect(body).toMatchObject({
      id,
      name: "Edge",
      region: "eu",
      status: "pending",
      indicator: "grey",
      nodes: [],
    });
    const stored = JSON.stringify(await portal.db.select().from(credentials));
    expect(stored).toContain(sha256Hex(outpost.token));
    expect(stored + text).not.toContain(outpost.token.slice(-64));
  });

  test("a taken name or id, an unknown organisation and a misspelt field are refused", async () => {
    const { id, org_id } = await portal.register();
    const register = (json, org = org_id) => portal.admin(`/v1/orgs/${org}/outposts`, { json });
    expect(await register({ name: "EDGE" })).toMatchObject(refusal(409, "name_taken"));
    expect(await register({ name: "b", id })).toMatchObject(refusal(409, "id_taken"));
    expect(await register({ name: "b" }, randomUUID())).toMatchObject(refusal(404, "org_not_found"));
    expect((await register({ name: "b", regoin: "eu" })).body.error.message).toContain("regoin");
  });

  test("a token acts only as its own outpost, and an admin key is no token", async () => {
    const outpost = await portal.register();
    const sibling = await portal.register({ orgId: outpost.org_id, name: "b" });
    const mistyped = outpost.token.replace(/.$/, (last) => (last === "0" ? "1" : "0"));
    const keys = [outpost.token, sibling.token, mistyped, portal.env.API_KEY_ADMIN, null];
    expect(await Promise.all(keys.map((key) => beatWith(outpost, key)))).toEqual([200, 403, 401, 401, 401]);
    const elsewhere = { ...outpost, paths: { own: `/v1/orgs/${randomUUID()}/outposts/${outpost.id}` } };
    expect((await platformBeat(elsewhere)).status).toBe(403);
    expect((await outpost.call(outpost.paths.admin)).status).toBe(401);
  });

  test("a new token leaves the old ones valid unless they are revoked", async () => {
    const outpost = await portal.register();
    const issue = async (json) => (await portal.admin(`${outpost.paths.own}/token`, { json })).body.token;
    const tokens = [outpost.token, await issue({})];
    const statuses = () => Promise.all(tokens.map((key) => beatWith(outpost, key)));
    expect(await statuses()).toEqual([200, 200]);
    tokens.push(await issue({ revoke_previous: true }));
    expect(await statuses()).toEqual([401, 401, 200]);
  });

  test("deregistering with a backlog needs force; it ends the token, keeps the history and frees the name", async () => {
    const outpost = await portal.register();
    const remove = (query = "") => portal.admin(outpost.paths.own + query, { method: "DELETE" });
    await enhancedBeat(outpost, { audit_queue: { depth: 3 }, stopping: true });
    expect(await remove()).toMatchObject(refusal(409, "audit_backlog"));
    expect((await remove("?force=true")).body).toMatchObject({ status: "deregistered", indicator: "red" });
    expect((await remove()).status).toBe(200);
    expect((await platformBeat(outpost)).status).toBe(401);
    expect(await portal.admin(`${outpost.paths.own}/token`, { json: {} })).toMatchObject(
      refusal(409, "deregistered"),
    );
    expect((await portal.admin(`${outpost.paths.admin}/heartbeats`)).body.total).toBe(1);
    expect((await portal.register({ orgId: outpost.org_id })).name).toBe("edge");
  });

  test("an outpost is not found through another organisation", async () => {
    const [{ id }, other] = [await portal.register(), await portal.createOrg()];
    expect(await portal.admin(`/v1/orgs/${other.id}/outposts/${id}`, { method: "DELETE" })).toMatchObject(
      refusal(404, "outpost_not_found"),
    );
  });
});
