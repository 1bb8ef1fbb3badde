import { setImmediate } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { systemClock } from "../../shared/clock.ts";
import { startPortalOn } from "../../tests/support/portal-hosts.ts";
import { tokenProof } from "../auth/tokens.ts";
import { platformReport } from "../heartbeats/report.ts";
import { heartbeats } from "../heartbeats/table.ts";
import { createWriter } from "./writer.ts";

async function writing() {
  const { db, register } = await startPortalOn("node");
  const { id, token } = await register();
  const writer = createWriter({ db, clock: systemClock }, setImmediate);
  const claim = { proofs: [tokenProof(token)], outpostId: id };
  const submit = (beat) =>
    writer.submit("heartbeat", { claim, report: platformReport(id, { uptime: 1, ...beat }, Date.now()) });
  return { db, submit };
}

test("heartbeats that arrive together share one commit", async () => {
  const { db, submit } = await writing();
  const commits = vi.spyOn(db, "batch");
  await Promise.all(Array.from({ length: 200 }, (_, n) => submit({ version: "1", node_id: `n${n}` })));
  expect([commits.mock.calls.length, await db.$count(heartbeats)]).toEqual([1, 200]);
});

test("a row that the database refuses fails no neighbour", async () => {
  const { db, submit } = await writing();
  const outcomes = await Promise.allSettled(["1", null, "3"].map((version) => submit({ version })));
  expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
  expect((await db.select().from(heartbeats)).map(({ version }) => version)).toEqual(["1", "3"]);
});
