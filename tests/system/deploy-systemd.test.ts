import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { parseVariables, projectText } from "../support/deployment.ts";
import { launch } from "../support/process.ts";

test.each(["agent", "portal"])(
  "the unit of the %s verifies, and keeps its data where it may write",
  async (command) => {
    const path = `deploy/systemd/outpost-${command}.service`;
    // An unknown key is only a warning, so there must be no output.
    const verify = ["systemd-analyze", "verify", "--recursive-errors=no", join(PACKAGE_ROOT, path)];
    expect(await launch(verify).exited).toMatchObject({ code: 0, stderr: "" });

    const unit = projectText(path);
    const variables = [...unit.matchAll(/^Environment=(\w+)=(.*)/gm)].map(([, name, value]) => [name, value]);
    const state = `/var/lib/${/^StateDirectory=(.*)/m.exec(unit)[1]}`;
    expect(unit).toContain(`ExecStart=/usr/bin/env outpost ${command}`);
    expect(parseVariables(command, Object.fromEntries(variables)).dataDir).toMatch(
      new RegExp(`^${state}(/|$)`),
    );
  },
);
