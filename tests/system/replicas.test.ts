import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startNodeProcess } from "../support/fleet.ts";
import { startReplicas } from "../support/replicas.ts";
import { scratchFolder } from "../support/scratch.ts";
import { signIn } from "../support/tenants.ts";

test("two replicas act as one portal", async () => {
  const { sqld, replicas, front } = await startReplicas({ migrators: 3 });
  const [a, b] = replicas;
  const outpost = await a.register();
  const org = `/v1/orgs/${outpost.orgId}`;

  // A bundle published through one replica reaches a node through the other.
  const file = join(scratchFolder(), "policy.yaml");
  writeFileSync(file, "data: { shared: true }");
  await a.cli(["policy", "publish", file]);
  const node = await startNodeProcess({
    config: outpost.config,
    env: { PLATFORM_MANAGEMENT_URL: b.url, CLOUD_HEARTBEAT_URL: b.url },
  });
  await expect
    .poll(async () => (await node.workload("/_outpost/policy")).body.data)
    .toEqual({ shared: true });

  // Each tick of the sweep runs once.
  const ticks = () =>
    replicas.flatMap((replica) =>
      replica.process.logs().flatMap(({ job, tick_ms }) => (job === "sweep" ? [tick_ms] : [])),
    );
  await expect.poll(() => ticks().length).toBeGreaterThan(5);
  expect(new Set(ticks()).size).toBe(ticks().length);

  // A sign-in on one works on the other, and what it does is recorded under its key's name.
  const { key } = (await front("/v1/admin/keys", { json: { name: "on call", role: "admin" } })).body;
  const visit = await signIn(a.url, key);
  expect(
    (await visit(`/outposts/${outpost.id}/silence`, "POST", { base: b.url, form: { duration: "1h" } }))
      .status,
  ).toBe(303);
  expect((await front("/v1/admin/actions?limit=1")).body.items).toMatchObject([
    { key_name: "on call", status: 200 },
  ]);

  // Archiving through one stops writes through the other, and the node keeps its queue.
  await a.admin(`${org}/archive`, { method: "POST" });
  await node.audit('{"event_id":"while-archived"}');
  await expect
    .poll(async () => (await node.admin("/admin/audit-queue/status")).body)
    .toMatchObject({ count: 1, degradation_mode: true });
  await a.admin(`${org}/restore`, { method: "POST" });
  await expect.poll(outpost.log).toMatchObject([{ event_id: "while-archived" }]);
  await node.stop();

  // The replicas share one bucket, and another client has its own.
  const guess = async (replica, address) =>
    (await replica.admin("/v1/orgs", { key: "wrong", headers: { "x-forwarded-for": address } })).status;
  for (let attempt = 0; attempt < 20; attempt++) expect(await guess(a, "127.0.1.1")).toBe(401);
  expect([await guess(b, "127.0.1.1"), await guess(b, "127.0.1.2")]).toEqual([429, 401]);

  // A restart of the database needs none of the portals.
  await sqld.stop("SIGTERM");
  expect(await front("/v1/admin/outposts")).toMatchObject({
    status: 503,
    body: { error: { code: "database_unavailable" } },
  });
  await sqld.start();
  for (const replica of replicas)
    await expect.poll(async () => (await replica.admin(outpost.path)).status).toBe(200);
});
