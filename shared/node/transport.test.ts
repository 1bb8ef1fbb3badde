import { Agent } from "undici";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { freePort, serve } from "../../tests/support/http.ts";
import { createClient } from "../http/client.ts";
import { createTransport } from "./transport.ts";

const read = { method: "get", path: "/things/{id}", reply: z.object({ n: z.int() }) };
const input = { params: { id: "a/b" } };

function clientOf(url, clock = new FakeClock()) {
  const agent = new Agent();
  onTestFinished(() => agent.destroy());
  return createClient(
    createTransport({ clock, dispatcherFor: () => agent, timeoutMs: 1000, maxReplyBytes: 100 }),
    url,
    "k",
  );
}

test("a call escapes its parameters, sends the key and ignores unknown fields", async () => {
  let seen = null;
  const url = await serve((request, response) => {
    seen = [request.url, request.headers.authorization];
    response.end('{"n":1,"later":true}');
  });
  expect(await clientOf(url)(read, { ...input, query: { q: "a&b", none: undefined } })).toEqual({ n: 1 });
  expect(seen).toEqual(["/things/a%2Fb?q=a%26b", "Bearer k"]);
});

test.each([
  [200, "<html>", "200 with an unexpected reply: it is not JSON"],
  [200, "{}", "n: is required"],
  [200, " ".repeat(101), "the reply is larger than 100 bytes"],
  [409, '{"error":{"code":"c","message":"no\\u001b"}}', "409: no\\u001b"],
  [302, "", "302, a redirect, which is not followed"],
])("the reply %i %j is an error with its cause", async (status, text, cause) => {
  const url = await serve((_, response) => response.writeHead(status, { location: "/elsewhere" }).end(text));
  await expect(clientOf(url)(read, input)).rejects.toThrow(cause);
});

test("a refused connection is named", async () => {
  await expect(clientOf(`http://127.0.0.1:${await freePort()}`)(read, input)).rejects.toThrow(
    "connection refused",
  );
});

test("a reply that never ends is cut off at the deadline, and its socket closed", async () => {
  let state = "waiting";
  const url = await serve((_, response) => {
    response.on("close", () => (state = "closed")).write("{", () => (state = "begun"));
  });
  const clock = new FakeClock();
  const outcome = clientOf(url, clock)(read, input).catch(String);
  await expect.poll(() => state).toBe("begun");
  await clock.advance(1000);
  expect(await outcome).toContain("no complete answer within 1s");
  await expect.poll(() => state).toBe("closed");
});

test.each([
  ["get", 2],
  ["post", 1],
])("after a closed socket a %s has been sent %i times", async (method, times) => {
  let requests = 0;
  const url = await serve((request) => ++requests && request.socket.destroy());
  await expect(clientOf(url)({ ...read, method }, input)).rejects.toThrow("the connection was");
  expect(requests).toBe(times);
});
