import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DCLinter } from "dclint";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";
import { parseEnvFile } from "../../shared/node/env-file.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { parseVariables, pathWithOutpost, projectText, succeed } from "../support/deployment.ts";
import { freePort, send, serve } from "../support/http.ts";
import { startComposeNginx } from "../support/nginx.ts";
import { startNodeHost } from "../support/portal-hosts.ts";
import { scratchFolder } from "../support/scratch.ts";
import { tlsClient } from "../support/tls.ts";

const COMPOSE = projectText("deploy/compose/compose.yaml");
const { services } = parse(COMPOSE, { merge: true });

async function makeSecrets(folder = scratchFolder()) {
  await succeed([join(PACKAGE_ROOT, "deploy/compose/make-secrets.sh"), ...OUTPOST_COMMAND], { cwd: folder });
  const { values } = parseEnvFile(readFileSync(join(folder, services["portal-1"].env_file[0]), "utf8"));
  return {
    folder,
    secrets: values,
    certPath: join(folder, "secrets/tls/portal.pem"),
    keyPath: join(folder, "secrets/tls/portal.key"),
  };
}

async function startFront({ certPath, keyPath }, replicaUrls) {
  const address = await startComposeNginx(replicaUrls, { certPath, keyPath });
  const dispatcher = tlsClient(readFileSync(certPath));
  return { address, call: (path, options) => send(`https://${address}${path}`, { dispatcher, ...options }) };
}

test("the file fits the Compose schema, which would refuse a misspelt key", () => {
  function faults(text) {
    const path = join(scratchFolder(), "compose.yaml");
    writeFileSync(path, text);
    const [{ messages }] = new DCLinter({ rules: {}, exclude: [] }).lintFiles([path], false);
    return messages.filter(({ rule }) => rule.startsWith("invalid"));
  }
  expect(faults(COMPOSE)).toEqual([]);
  expect(faults(COMPOSE.replace("stop_grace_period", "stop_grace"))).toHaveLength(1);
});

test("with one replica down, it registers once through nginx, and every service's variables are understood", async () => {
  const made = await makeSecrets();
  const { secrets, certPath } = made;
  expect((await makeSecrets(made.folder)).secrets).toEqual(secrets);
  expect(statSync(join(made.folder, "secrets/portal.env")).mode & 0o777).toBe(0o600);
  for (const name of ["migrate", "portal-1", "portal-2"]) {
    const { command, environment, env_file } = services[name];
    expect(parseVariables(command[0], { ...(env_file && secrets), ...environment }).remote.url).toBe(
      "http://sqld:8080",
    );
  }

  const { LIBSQL_URL: _, ...replicaSettings } = services["portal-2"].environment;
  const replica = await startNodeHost({ ...secrets, ...replicaSettings, PORTAL_DATA_DIR: scratchFolder() });
  const nginx = await startFront(made, [`http://127.0.0.1:${await freePort()}`, replica]);
  const { entrypoint, command, environment } = services.register;
  const admin = { ...environment, PORTAL_URL: `https://${nginx.address}`, PORTAL_SERVER_CA_PATH: certPath };
  parseVariables("admin", { ...admin, PORTAL_API_KEY: secrets.API_KEY_ADMIN });
  const identity = scratchFolder();
  const register = () =>
    succeed([...entrypoint, command[0].replaceAll("$$", "$")], {
      cwd: identity,
      env: { ...secrets, ...admin, PATH: pathWithOutpost() },
    });
  expect([await register(), await register()]).toEqual([expect.stringContaining("Registered edge-1"), ""]);

  const nodes = ["node-1", "node-2", "node-3"];
  for (const name of nodes) {
    expect(parseVariables("agent", services[name].environment, join(identity, "outpost.env"))).toMatchObject({
      nodeId: name,
      cluster: { enabled: true, staticPeers: nodes.map((peer) => `https://${peer}:8443`) },
    });
    expect(services[name].volumes).toContain(`${name}:/data`);
  }
  expect((await send(`http://${nginx.address}/a?b`)).headers.location).toBe(`https://${nginx.address}/a?b`);
});

test("when a replica dies holding a request, nginx repeats only what is safe to repeat", async () => {
  let dying = false;
  const replica = () =>
    serve((request, response) => {
      if (dying) request.socket.destroy();
      else response.end(request.headers["x-forwarded-for"]);
      dying = false;
    });
  const nginx = await startFront(await makeSecrets(), [await replica(), await replica()]);
  for (const [method, path, status] of [
    ["POST", "/v1/outpost/heartbeat", 200],
    ["POST", "/v1/orgs/a/outposts/b/heartbeat", 200],
    ["POST", "/v1/orgs/a/outposts/b/audit", 200],
    ["GET", "/v1/admin/outposts", 200],
    ["POST", "/v1/orgs/a/outposts", 502],
  ]) {
    dying = true;
    expect([path, (await nginx.call(path, { method })).status]).toEqual([path, status]);
  }
  expect((await nginx.call("/", { headers: { "x-forwarded-for": "192.0.2.1" } })).text).toBe("127.0.0.1");
});
