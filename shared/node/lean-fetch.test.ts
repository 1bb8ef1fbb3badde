import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { serve } from "../../tests/support/http.ts";
import { leanFetch } from "./lean-fetch.ts";

const post = (url, signal = new AbortController().signal) =>
  leanFetch(new Request(url, { method: "POST", headers: { authorization: "Bearer t" }, body: "é😀" }), {
    signal,
  });

test.each(["/here", "/moved"])("a request to %s arrives whole, and so does a refusal", async (path) => {
  const url = await serve(async (request, response) => {
    const heard = `${request.method} ${request.headers.authorization} ${await text(request)}`;
    if (request.url === "/moved") response.writeHead(307, { location: "/here" }).end();
    else response.writeHead(429, { "content-type": "text/plain" }).end(heard);
  });
  const reply = await post(url + path);
  expect([reply.status, reply.headers.get("content-type"), await reply.text()]).toEqual([
    429,
    "text/plain",
    "POST Bearer t é😀",
  ]);
});

test("a reply that stops halfway is given up for the caller's reason", async () => {
  const controller = new AbortController();
  const url = await serve((_, response) =>
    response.write("{", () => controller.abort(new Error("too slow"))),
  );
  await expect(post(url, controller.signal)).rejects.toThrow("too slow");
});
