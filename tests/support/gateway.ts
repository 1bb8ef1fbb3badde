import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { createClient } from "@libsql/client/sqlite3";
import { expect, onTestFinished } from "vitest";
import { startAgent } from "../../agent/agent.ts";
import { readAgentConfig } from "../../agent/config.ts";
import { systemClock } from "../../shared/clock.ts";
import { Settings } from "../../shared/settings.ts";
import { freePort, send, serve } from "./http.ts";
import { fakeRuntime } from "./runtime.ts";
import { scratchFolder } from "./scratch.ts";

export const SSN = "123-45-6789";
export const ssnRule = (action = "redact") => ({ id: "ssn", pattern: "\\b\\d{3}-\\d{2}-\\d{4}\\b", action });
export const routeTo = (endpoints, options = {}) => ({ routes: [{ prefix: "/v1/", endpoints, options }] });
export const deadUrl = async () => `http://127.0.0.1:${await freePort()}`;

/** An endpoint that keeps each whole request in `seen`, then runs `answer`, which a test may replace. */
export async function endpoint(answer = (response) => response.end("ok")) {
  const self = { seen: [], answer };
  self.url = await serve(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const { url, method, headers, headersDistinct } = request;
    self.seen.push({ url, method, headers, headersDistinct, body });
    self.answer(response, request);
  });
  return self;
}

/** A whole node in this process, with `bundle` as its policy file and no portal. */
export async function startGateway(bundle, env = {}) {
  const folder = scratchFolder();
  const policyPath = join(folder, "policy.json");
  writeFileSync(policyPath, JSON.stringify(bundle));
  const runtime = fakeRuntime({ clock: systemClock });
  const settings = new Settings({
    ...{ OUTPOST_DATA_DIR: folder, OUTPOST_POLICY_PATH: policyPath, OUTPOST_ADMIN_KEY: "k" },
    ...{ OUTPOST_LISTEN: "127.0.0.1:0", OUTPOST_WORKLOAD_LISTEN: "0", OUTPOST_ADMIN_LISTEN: "0" },
    OUTPOST_SHUTDOWN_GRACE_S: "0",
    ...env,
  });
  const agent = await startAgent(readAgentConfig(settings), runtime);
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= agent.stop());
  onTestFinished(stop);
  const { workload, admin, peer } = agent.urls;

  /** Read from the file by another connection, so only what is committed shows. */
  async function events(type = "") {
    const client = createClient({ url: pathToFileURL(join(folder, "audit_queue.db")).href });
    const { rows } = await client
      .execute("select event_json from local_audit_queue where source = 'gateway' order by id")
      .finally(() => client.close());
    return rows.map((row) => JSON.parse(row.event_json)).filter((event) => event.type.endsWith(type));
  }

  /** A connection for what no HTTP client would send. What comes back gathers in `received`. */
  function dial(text) {
    const socket = connect(Number(new URL(workload).port), "127.0.0.1").setEncoding("latin1");
    onTestFinished(() => socket.destroy());
    const line = { socket, received: "", error: undefined };
    socket.on("data", (data) => (line.received += data)).on("error", (error) => (line.error = error));
    socket.write(text, "latin1");
    return line;
  }

  return {
    url: workload,
    log: runtime.log,
    stop,
    events,
    dial,
    send: (path, options) => send(workload + path, options),
    peer: (path) => send(peer + path),
    admin: (path, options) => send(admin + path, { key: "k", ...options }),
    status: async () => (await send(`${admin}/admin/status`, { key: "k" })).body,
    metrics: async () => (await send(`${peer}/metrics`)).text.replace(/,?outpost_id="",node_id="[^"]*"/g, ""),
    async raw(requestLine, fields = [], body = "") {
      const line = dial(
        [`${requestLine} HTTP/1.1`, "Host: gateway.test", "Connection: close", ...fields, "", body].join(
          "\r\n",
        ),
      );
      await once(line.socket, "close");
      return line.received;
    },
    /** Waits for that many response events. */
    async endings(count) {
      await expect.poll(() => events("response")).toHaveLength(count);
      return events("response");
    },
    async publish(next) {
      writeFileSync(policyPath, JSON.stringify(next));
      expect((await send(`${admin}/admin/policy/sync`, { key: "k", method: "POST" })).status).toBe(200);
    },
  };
}
