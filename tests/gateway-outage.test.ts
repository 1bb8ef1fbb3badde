import OpenAI from "openai";
import { expect, onTestFinished, test } from "vitest";
import { startSampleUpstream } from "../cli/fleet/sample-upstream.ts";
import { startNodeProcess, startPortalProcess } from "./support/fleet.ts";
import { endpoint, routeTo, SSN, ssnRule } from "./support/gateway.ts";

test("the openai client works through a portal outage and around a failing endpoint, and all of it is logged", async () => {
  const sample = await startSampleUpstream();
  onTestFinished(sample.close);
  const failing = await endpoint((response) => response.writeHead(503).end());
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const publish = (json) => portal.admin(`/v1/orgs/${outpost.orgId}/policy`, { method: "PUT", json });
  const outlierDetection = {
    consecutive5xx: 2,
    baseEjectionTime: "2s",
    interval: "1h",
    maxEjectionPercent: 50,
  };
  const routes = routeTo([sample.url, failing.url], { outlierDetection });
  await publish(routes);
  const node = await startNodeProcess({
    config: outpost.config,
    env: { POLICY_SYNC_INTERVAL_SECONDS: "0.2" },
  });
  const reported = async () => (await outpost.detail()).nodes[0];
  await expect
    .poll(reported)
    .toMatchObject({ endpoints: [{ healthy: true }, { healthy: true }], dlp_tiers_active: [] });
  await publish({ ...routes, dlp_rules: [ssnRule()] });
  await expect.poll(outpost.detail).toMatchObject({ dlp_tiers_active: ["regex"] });

  await portal.stop("SIGKILL");
  const status = async () => (await node.admin("/admin/status")).body;
  await expect.poll(status).toMatchObject({ degradation_mode: true });

  const ids = [];
  const client = new OpenAI({
    baseURL: `${node.started.workload}/v1`,
    apiKey: "sk-caller",
    async fetch(...args) {
      const response = await fetch(...args);
      ids.push(response.headers.get("x-outpost-request-id"));
      return response;
    },
  });
  const chat = (content, more) =>
    client.chat.completions.create({ model: "any", messages: [{ role: "user", content }], ...more });
  const ejections = () => node.process.logs().filter(({ msg }) => msg === "Endpoint ejected");
  // The client's own retry takes each 503 to the other endpoint.
  while (ejections().length < 1)
    expect((await chat(`Mine is ${SSN}.`)).choices[0].message.content).toMatch(
      /not a model.*Mine is \[REDACTED\]\.$/,
    );
  await expect.poll(node.messages).toContain("Endpoint restored");
  while (ejections().length < 2) {
    let text = "";
    // Long enough to be searched on a thread.
    for await (const chunk of await chat(`${"word ".repeat(10_000)}${SSN}`, { stream: true }))
      text += chunk.choices[0].delta.content ?? "";
    expect(text).toMatch(/word \[REDACTED\]$/);
  }
  expect(ejections().map(({ seconds, endpoint }) => [Math.round(seconds), endpoint])).toEqual([
    [2, failing.url],
    [4, failing.url],
  ]);
  expect(failing.seen.map(({ headers }) => headers.authorization)).toEqual(Array(4).fill("Bearer sk-caller"));

  await portal.start();
  await expect
    .poll(async () => (await outpost.log()).map((entry) => `${entry.source} ${entry.event_id}`).sort())
    .toEqual(ids.flatMap((id) => [`gateway ${id}.request`, `gateway ${id}.response`]).sort());
  expect(JSON.stringify([await outpost.log(), node.process.logs()])).not.toMatch(
    /123-45-6789|sk-caller|Mine is/,
  );
  expect((await portal.cli(["audit", "verify", outpost.id])).code).toBe(0);

  await publish(
    routeTo([sample.url, failing.url], { outlierDetection: { ...outlierDetection, baseEjectionTime: "5m" } }),
  );
  await expect.poll(outpost.detail).toMatchObject({ dlp_tiers_active: [] });
  await expect.poll(status).toMatchObject({ endpoints: [{ healthy: true }, { healthy: true }] });
  while (ejections().length < 3) await node.workload("/v1/models");
  await expect
    .poll(reported)
    .toMatchObject({ endpoints: [{ url: failing.url, healthy: false }, { healthy: true }] });

  const waiting = [];
  failing.answer = (response) => waiting.push(response);
  await publish(routeTo([failing.url]));
  await expect.poll(status).toMatchObject({ endpoints: [{ url: failing.url }] });
  const last = node.workload("/v1/slow");
  await expect.poll(() => waiting).toHaveLength(1);
  const exit = node.stop("SIGTERM");
  await expect.poll(() => node.peer("/healthz").catch(() => "closed")).toBe("closed");
  waiting[0].end("finished");
  expect([(await last).text, (await exit).code]).toEqual(["finished", 0]);
  await node.start();
  const lastId = `${(await last).headers["x-outpost-request-id"]}.response`;
  await expect.poll(async () => (await outpost.log()).at(-1).event_id).toBe(lastId);
});
