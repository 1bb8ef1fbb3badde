import { randomInt } from "node:crypto";
import { expect, test } from "vitest";
import { send, serve } from "../../tests/support/http.ts";
import { reservePort } from "./ports.ts";

test("of those who want one port before anything listens on it, only one gets it", async () => {
  const usual = randomInt(5000, 8000);
  const ports = await Promise.all([1, 2, 3].map(() => reservePort(usual)));
  ports.push(await reservePort(usual));
  expect(new Set(ports).size).toBe(4);
});

test("a reserved port can be served", async () => {
  const url = await serve((_, response) => response.end("served"), { port: await reservePort() });
  expect((await send(url)).text).toBe("served");
});

test("a port that another program serves is passed over", async () => {
  const taken = Number(new URL(await serve(() => undefined)).port);
  expect(await reservePort(taken)).not.toBe(taken);
});
