import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startPortalProcess } from "../support/fleet.ts";

test("a portal that may not write its file is not ready, and says what to do", async () => {
  // In a user namespace of its own, even root must respect a file's mode.
  const portal = await startPortalProcess({}, { wrapper: ["unshare", "--user"] });
  expect((await portal.admin("/readyz")).status).toBe(200);
  await portal.stop();
  chmodSync(join(portal.dataDir, "portal.db"), 0o440);
  await portal.start();
  const { status, body } = await portal.admin("/readyz");
  expect([status, body.error.message]).toEqual([503, expect.stringContaining("portal.db is read-only")]);
});
