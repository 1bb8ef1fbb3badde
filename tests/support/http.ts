import { once } from "node:events";
import { createServer } from "node:http";
import { Agent, request } from "undici";
import { onTestFinished } from "vitest";
import { reservePort } from "../../cli/fleet/ports.ts";
import { parseJson } from "../../shared/protocol/validate.ts";

/** Not the global dispatcher, which belongs to whichever copy of undici an earlier test file loaded first. */
const direct = new Agent();

/** One request, by default on its own connection. `json` is sent as JSON, `body` as it is, and `key` as a bearer token. */
export async function send(
  url,
  { method, key, json, body = json && JSON.stringify(json), headers, dispatcher = direct, reset = true } = {},
) {
  const reply = await request(url, {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
    body,
    dispatcher,
    reset,
  });
  const text = await reply.body.text();
  return { status: reply.statusCode, headers: reply.headers, text, body: parseJson(text) };
}

/** It stays free while its server is down, and no other test gets it. */
export const freePort = () => reservePort();

/** A plain Node server on loopback that stops with the test. Answers with its URL. */
export async function serve(handler, { host = "127.0.0.1", port = 0 } = {}) {
  const server = createServer(handler).listen(port, host);
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${server.address().port}`;
}
