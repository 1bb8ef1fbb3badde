import { expect, test } from "vitest";
import { DAY_MS } from "../shared/clock.ts";
import { Settings } from "../shared/settings.ts";
import { readNodePortalConfig } from "./hosts/node-config.ts";

test("the defaults", () => {
  expect(readNodePortalConfig(new Settings({}))).toMatchObject({
    listen: { host: "127.0.0.1", port: 8787 },
    remote: undefined,
    portal: {
      adminKey: undefined,
      heartbeatRetentionMs: 7 * DAY_MS,
      access: { keyCacheMs: 10_000, trustProxy: false, requireHttps: false },
    },
  });
});
