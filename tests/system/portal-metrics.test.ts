import { expect, test } from "vitest";
import { enhancedBeat } from "../support/heartbeats.ts";
import { onBothHosts } from "../support/portal-hosts.ts";
import { launch } from "../support/process.ts";

onBothHosts("the portal's metrics", {}, (portal) => {
  test("pass promtool", async () => {
    await enhancedBeat(await portal.register());
    const { text, headers } = await portal.admin("/metrics");
    expect(headers["content-type"]).toBe("text/plain; version=0.0.4; charset=utf-8");
    expect(text).toContain('\noutpost_portal_outposts{indicator="green"} 1\n');
    const checked = await launch(["promtool", "check", "metrics"], { input: text }).exited;
    expect(checked).toMatchObject({ code: 0, stderr: "" });
  });
});
