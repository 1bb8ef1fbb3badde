import { Server } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { freePort, send, serve } from "../../tests/support/http.ts";
import { recordingLogger } from "../../tests/support/runtime.ts";
import { openListeners } from "./listeners.ts";

const spec = (port, fetch = () => new Response("ok")) => ({
  setting: "SOME_LISTEN",
  address: { host: "127.0.0.1", port },
  fetch,
});

test("a request to the first listener waits until the last is open", async () => {
  const port = await freePort();
  const order = [];
  const { listen } = Server.prototype;
  const spy = vi.spyOn(Server.prototype, "listen");
  onTestFinished(() => spy.mockRestore());
  let first = null;
  let reply = null;
  // The second listener opens only once a request has reached the first.
  spy.mockImplementation(function (...args) {
    if (!first) {
      first = this;
      return listen.apply(this, args);
    }
    first.once("request", () => listen.apply(this, args).once("listening", () => order.push("open")));
    reply = send(`http://127.0.0.1:${port}`);
    return this;
  });
  const { a, b } = await openListeners(recordingLogger(), {
    a: spec(port, () => order.push("answered") && new Response("ok")),
    b: spec(0),
  });
  expect((await reply).text).toBe("ok");
  expect(order).toEqual(["open", "answered"]);
  await Promise.all([a.close(0), b.close(0)]);
});

test("a taken address is named with its variable, and the others are closed again", async () => {
  const taken = Number(new URL(await serve(() => undefined)).port);
  const port = await freePort();
  await expect(openListeners(recordingLogger(), { a: spec(port), b: spec(taken) })).rejects.toThrow(
    `Cannot listen on 127.0.0.1:${taken} (SOME_LISTEN): the address is already in use`,
  );
  await expect(send(`http://127.0.0.1:${port}`)).rejects.toThrow("ECONNREFUSED");
});

test.each([
  ["finishes within the grace", 60_000, "late"],
  ["is cut off after the grace", 0, "cut off"],
])("on closing, a request under way %s", async (_, graceMs, outcome) => {
  let answer = null;
  const { a } = await openListeners(recordingLogger(), {
    a: spec(0, () => new Promise((resolve) => (answer = resolve))),
  });
  const reply = send(a.url).then(
    ({ text }) => text,
    () => "cut off",
  );
  await expect.poll(() => answer).not.toBeNull();
  const closed = a.close(graceMs);
  if (graceMs > 0) answer(new Response("late"));
  await closed;
  expect(await reply).toBe(outcome);
});
