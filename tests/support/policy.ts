import { readAgentConfig } from "../../agent/config.ts";
import { PlatformBreakers } from "../../agent/platform/breakers.ts";
import { openPolicy } from "../../agent/policy/open.ts";
import { createClient } from "../../shared/http/client.ts";
import { Settings } from "../../shared/settings.ts";
import { send } from "./http.ts";
import { startPortalOn } from "./portal-hosts.ts";
import { fakeRuntime } from "./runtime.ts";
import { scratchFolder } from "./scratch.ts";

/** A real portal, and the means to start a node's policy source against it. `link` is the network between them. */
export async function policyBench() {
  const runtime = fakeRuntime();
  const portal = await startPortalOn("node");
  const outpost = await portal.register();
  const dataDir = scratchFolder();
  const link = { url: portal.url, down: false, statuses: [], alter: (reply) => reply };
  const call = createClient(
    async ({ url, headers }) => {
      if (link.down) throw new Error("connection refused");
      const reply = await send(link.url + new URL(url).pathname, { headers });
      link.statuses.push(reply.status);
      return {
        status: reply.status,
        header: (name) => reply.headers[name],
        text: reply.body ? JSON.stringify(link.alter(reply.body)) : "",
      };
    },
    portal.url,
    outpost.token,
  );
  async function start(env = {}) {
    const identity = { PLATFORM_MANAGEMENT_URL: portal.url, OUTPOST_ID: outpost.id, ORG_ID: outpost.org_id };
    const config = readAgentConfig(new Settings({ ...identity, OUTPOST_DATA_DIR: dataDir, ...env }));
    const breakers = new PlatformBreakers(config.platform.breaker, runtime);
    const source = await openPolicy(config, call, breakers, runtime);
    return Object.assign(source, {
      breakers,
      check: () => source.checks()[0],
      run: () => source.pass(new AbortController().signal),
    });
  }
  const publish = async (data) =>
    (await portal.admin(`/v1/orgs/${outpost.org_id}/policy`, { method: "PUT", json: { data } })).body.version;
  return { ...runtime, portal, outpost, dataDir, link, start, publish };
}
