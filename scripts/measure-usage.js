// Prints the rows that sqld counts as read and written for each kind of call that a node makes.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { LOOPBACK_LISTENERS, OUTPOST, withServices } from "./services.js";

const CALLS = 21;
const SQLD = resolve(`node_modules/@sqld/${process.platform}-${process.arch}/sqld`);

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1").unref();
  await once(server, "listening");
  return { server, address: `127.0.0.1:${server.address().port}` };
}

await withServices(async (start) => {
  const { server: placeholder, address } = await listen();
  await once(placeholder.close(), "close");
  await start(
    [SQLD, "--http-listen-addr", address, "--no-welcome"],
    { RUST_LOG: "info" },
    /listening for incoming user HTTP/,
  );

  // sqld reports both counts with the result of each statement.
  let rows = { read: 0, written: 0 };
  const counter = await listen(async (request, response) => {
    const reply = await fetch(`http://${address}${request.url}`, {
      method: "POST",
      body: await buffer(request),
    });
    const text = await reply.text();
    for (const [, kind, count] of text.matchAll(/"rows_(read|written)":(\d+)/g)) rows[kind] += Number(count);
    response.writeHead(reply.status, { "content-type": "application/json" }).end(text);
  });

  const secrets = JSON.parse(execFileSync(OUTPOST[0], [OUTPOST[1], "keygen", "--json"]));
  const env = { ...LOOPBACK_LISTENERS, ...secrets, LIBSQL_URL: `http://${counter.address}` };
  await start([...OUTPOST, "migrate"], env, /up to date/);
  const { url } = JSON.parse(await start([...OUTPOST, "portal"], env, /Portal started/));
  async function call(key, path, body, method = body ? "POST" : "GET", headers = {}) {
    const reply = await fetch(url + path, {
      method,
      headers: { authorization: `Bearer ${key}`, ...headers },
      body: JSON.stringify(body),
    });
    if (reply.status >= 400) throw new Error(`${path}: ${await reply.text()}`);
    return reply.status === 304 ? undefined : reply.json();
  }

  const org = await call(secrets.API_KEY_ADMIN, "/v1/orgs", { name: "usage" });
  const { id, token } = await call(secrets.API_KEY_ADMIN, `/v1/orgs/${org.id}/outposts`, { name: "usage" });
  await call(secrets.API_KEY_ADMIN, `/v1/orgs/${org.id}/policy`, { data: { n: 1 } }, "PUT");
  const own = `/v1/orgs/${org.id}/outposts/${id}`;
  const { etag } = await call(token, `${own}/policy`);
  const enhanced = (node_id) =>
    call(token, "/v1/outpost/heartbeat", { outpost_id: id, node_id, version: "0.1.0", uptime_seconds: 1 });
  for (const node of ["node-1", "node-2", "node-3"]) await enhanced(node);
  let checkpoint;
  async function batch(length) {
    const event = { source: "workload", queued_at: new Date().toISOString(), event: "{}" };
    const events = Array.from({ length }, () => ({ ...event, event_id: randomUUID() }));
    ({ checkpoint } = await call(token, `${own}/audit`, {
      node_id: "node-1",
      events,
      checkpoint,
      remaining: 0,
    }));
  }

  const medians = {};
  for (const [name, send] of Object.entries({
    "enhanced heartbeat": () => enhanced("node-1"),
    "platform heartbeat": () =>
      call(token, `${own}/heartbeat`, { node_id: "node-1", version: "0.1.0", uptime: 1 }),
    "policy, unchanged": () => call(token, `${own}/policy`, undefined, "GET", { "if-none-match": etag }),
    "batch of 1 event": () => batch(1),
    "batch of 100 events": () => batch(100),
    "empty batch": () => batch(0),
  })) {
    const samples = [];
    while (samples.length < CALLS) {
      rows = { read: 0, written: 0 };
      await send();
      samples.push(rows);
    }
    // The median leaves out scheduled work that happened to run during a call.
    const median = (kind) => samples.map((sample) => sample[kind]).sort((a, b) => a - b)[(CALLS - 1) / 2];
    medians[name] = { read: median("read"), written: median("written") };
  }
  console.table(medians);
  counter.server.closeAllConnections();
});
