import { sql } from "drizzle-orm";
import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../tests/support/http.ts";
import { errorMessage } from "../error-message.ts";
import { createDatabase } from "./database.ts";
import { remoteConnection } from "./remote-connection.ts";

const writeTo = (url) =>
  createDatabase(remoteConnection(url, "token"))
    .run(sql`insert into t values (${"hunter2"})`)
    .then(() => "stored", errorMessage);

test.each([
  [401, "refused the credentials; check LIBSQL_AUTH_TOKEN"],
  [429, "has too many connections"],
  [502, "cannot be reached"],
  [200, "cannot be reached"],
])(
  "a page with status %i in place of the database is a failure, with no parameter in it",
  async (status, cause) => {
    const message = await writeTo(
      await serve((_, response) => response.writeHead(status).end("<html>hunter2")),
    );
    expect(message).toContain(cause);
    expect(message).not.toContain("hunter2");
  },
);

test("a database that never answers is given up", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const url = await serve(() => vi.advanceTimersByTime(8000));
  expect(await writeTo(url)).toBe("the database cannot be reached (ETIMEDOUT)");
});

test("an operation that met a lock is repeated, and one whose outcome is unknown is not", async () => {
  const connection = remoteConnection("http://127.0.0.1:1", undefined);
  const failing = (code) =>
    vi
      .fn()
      .mockRejectedValueOnce(Object.assign(new Error(code), { code }))
      .mockResolvedValue("done");
  expect(await connection(failing("SQLITE_BUSY"))).toBe("done");
  await expect(connection(failing("ECONNRESET"))).rejects.toThrow("ECONNRESET");
});
