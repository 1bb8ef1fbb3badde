import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { send } from "../../tests/support/http.ts";
import { startNodeHost } from "../../tests/support/portal-hosts.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";

test("an embedded portal takes both root keys from its secrets.env", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "secrets.env"), "API_KEY_ADMIN=new\nAPI_KEY_ADMIN_PREVIOUS=old\n");
  const url = await startNodeHost({ PORTAL_DATA_DIR: folder });
  const replies = await Promise.all(["new", "old", "other"].map((key) => send(`${url}/v1/orgs`, { key })));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 401]);
});
