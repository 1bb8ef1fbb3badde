import { expect, test } from "vitest";
import { z } from "zod";
import { recordingLogger } from "../../tests/support/runtime.ts";
import { Api } from "./api.ts";
import { keyGuard } from "./keys.ts";
import { mountServiceRoutes } from "./service-routes.ts";

const body = z.object({ items: z.array(z.object({ n: z.int() })) });
const echo = {
  method: "post",
  path: "/echo",
  summary: "Echo",
  access: "admin",
  body,
  maxBodyBytes: 64,
  reply: body,
};

function serving({ key = "k", checks = [], handle = (call) => call.body } = {}) {
  const log = recordingLogger();
  const api = new Api({ admin: keyGuard("THE_KEY", key) }, log);
  api.on(echo, handle);
  mountServiceRoutes(api, "Test", () => checks);
  async function ask(path, init) {
    const reply = await api.app.request(path, init);
    return { status: reply.status, ...(await reply.json()), http: reply.status };
  }
  const post = (body, headers = { "x-api-key": "k" }) =>
    ask("/echo", { method: "POST", body, headers, duplex: "half" });
  return { log, ask, post };
}

const EMPTY = '{"items":[]}';

test.each([
  [{ "x-api-key": "k" }, 200],
  [{ authorization: "X-API-Key k" }, 200],
  [{ authorization: "bearer k" }, 200],
  [{ authorization: "Bearer K" }, 401],
  [{ authorization: "Basic k" }, 401],
  [{}, 401],
])("the key in %j gives %i", async (headers, http) => {
  expect(await serving().post(EMPTY, headers)).toMatchObject({ http });
});

test("a route whose key is unset refuses everyone and names the variable", async () => {
  expect(await serving({ key: "" }).post(EMPTY, { "x-api-key": "" })).toMatchObject({
    http: 401,
    error: { message: "This route is closed because THE_KEY is not set." },
  });
});

test.each([
  ['{"items":[{"n":1},{}]}', "items[1].n: is required"],
  ["", "items: is required"],
  ['\n\n{"secret" 1}', "The body is not valid JSON at line 3."],
  [Buffer.from('{"é":1}', "latin1"), "The body is not text: line 1 is not valid UTF-8; save it as UTF-8."],
])("the bad body %j is a 400 that names the fault", async (sent, message) => {
  expect(await serving().post(sent)).toMatchObject({
    http: 400,
    error: { code: "invalid_request", message },
  });
});

test("a body is read in UTF-16 and up to its limit exactly", async () => {
  const { post } = serving();
  expect(await post(Buffer.from(`\ufeff${EMPTY}`, "utf16le"))).toMatchObject({ items: [] });
  expect(await post(EMPTY.padEnd(64))).toMatchObject({ http: 200 });
  expect(await post(EMPTY.padEnd(65))).toMatchObject({ http: 413 });
  expect(await post(EMPTY, { "x-api-key": "k", "content-length": "65" })).toMatchObject({ http: 413 });
  expect(await post(EMPTY, { "x-api-key": "k", "content-encoding": "gzip" })).toMatchObject({ http: 415 });
});

test("an endless body is refused", async () => {
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(16)) });
  expect(await serving().post(endless)).toMatchObject({ http: 413, error: { code: "too_large" } });
});

test("an unforeseen error is logged, and reaches the caller without its detail", async () => {
  const { post, log } = serving({ handle: () => Promise.reject(new Error("inner detail")) });
  const reply = await post(EMPTY);
  expect(reply).toMatchObject({ http: 500, error: { code: "internal_error" } });
  expect(JSON.stringify(reply)).not.toContain("inner detail");
  expect(log.messages).toEqual(["Request failed: inner detail"]);
});

test.each([
  ["warn", { http: 200, status: "ready" }],
  ["fail", { http: 503, error: { message: "disk: full" } }],
])("with a check at %s the process is live, and readiness follows", async (status, ready) => {
  const { ask } = serving({ checks: [{ name: "disk", status, message: "full" }] });
  expect(await ask("/healthz")).toMatchObject({ http: 200 });
  expect(await ask("/readyz")).toMatchObject(ready);
});

test("OpenAPI describes exactly the mounted routes, and any other is a JSON 404", async () => {
  const { ask } = serving();
  const { paths } = await ask("/openapi.json");
  expect(Object.keys(paths)).toEqual(["/echo", "/healthz", "/readyz", "/openapi.json"]);
  expect(paths["/echo"].post.requestBody.content["application/json"].schema.required).toEqual(["items"]);
  expect(Object.keys(paths["/echo"].post.responses)).toEqual(
    expect.arrayContaining(["200", "400", "401", "413"]),
  );
  expect(await ask("/other")).toMatchObject({ http: 404, error: { code: "not_found" } });
});
