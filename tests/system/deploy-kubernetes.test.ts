import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Agent } from "undici";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { LOOPBACK_LISTENERS } from "../../scripts/services.js";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { parseVariables, succeed } from "../support/deployment.ts";
import { startNodeProcess, startPortalProcess } from "../support/fleet.ts";
import { serve } from "../support/http.ts";
import { scratchFolder } from "../support/scratch.ts";

async function kustomize(identity) {
  const folder = scratchFolder();
  cpSync(join(PACKAGE_ROOT, "deploy/kubernetes"), folder, { recursive: true });
  cpSync(identity, join(folder, "identity"), { recursive: true });
  // Some builds of kubectl ask a cluster for its version first, so they are given a stand-in to ask.
  const server = await serve((_, response) => response.writeHead(404).end());
  const kubeconfig = {
    clusters: [{ name: "none", cluster: { server } }],
    contexts: [{ name: "none", context: { cluster: "none" } }],
    "current-context": "none",
  };
  writeFileSync(join(folder, "kubeconfig"), JSON.stringify(kubeconfig));
  const output = await succeed(["kubectl", "kustomize", folder], {
    env: { HOME: folder, KUBECONFIG: join(folder, "kubeconfig") },
  });
  const objects = parseAllDocuments(output).map((document) => document.toJS());
  // Kustomize wraps long base64, which the API server accepts and the schema's pattern does not.
  const { data } = objects.find(({ kind }) => kind === "Secret");
  for (const key of Object.keys(data)) data[key] = data[key].replaceAll("\n", "");
  return objects;
}

const modelPath = ({ apiVersion, kind }) => `kubernetes-models/${apiVersion}/${kind}`;

/** Kubernetes' schemas allow unknown fields. The types generated from them do not. */
function checkFields(objects) {
  const folder = scratchFolder();
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(folder, "node_modules"));
  const lines = objects.map(
    (object) => `(${JSON.stringify(object)}) satisfies import("${modelPath(object)}").I${object.kind};`,
  );
  writeFileSync(join(folder, "objects.ts"), lines.join("\n"));
  return succeed(
    [join(PACKAGE_ROOT, "node_modules/.bin/tsc"), "--noEmit", "--strict", "--skipLibCheck", "objects.ts"],
    { cwd: folder },
  );
}

test("the manifests build, fit their schemas, and start a node that passes its probes", async () => {
  const portal = await startPortalProcess();
  const outpost = await portal.register();
  const objects = await kustomize(outpost.folder);
  for (const object of objects) new (await import(modelPath(object)))[object.kind](object).validate();
  await checkFields(objects);
  const named = (kind, name) =>
    objects.find((object) => object.kind === kind && object.metadata.name === name);
  const set = named("StatefulSet", "outpost");
  await expect(checkFields([{ ...set, spec: { ...set.spec, replica: 3 } }])).rejects.toThrow("replica");

  const { metadata, spec: pod } = set.spec.template;
  const headless = named("Service", set.spec.serviceName);
  expect([headless.spec.clusterIP, headless.spec.publishNotReadyAddresses, pod.enableServiceLinks]).toEqual([
    "None",
    true,
    false,
  ]);
  for (const selector of [
    set.spec.selector.matchLabels,
    headless.spec.selector,
    named("Service", "outpost-workload").spec.selector,
    named("PodDisruptionBudget", "outpost").spec.selector.matchLabels,
    named("NetworkPolicy", "outpost").spec.podSelector.matchLabels,
  ])
    expect(selector).toEqual(metadata.labels);

  const root = scratchFolder();
  const inside = (text) => text.replace(/(?<=^| )\/(?=data|etc)/g, `${root}/`);
  const [container] = pod.containers;
  const mounts = Object.fromEntries(
    container.volumeMounts.map(({ name, mountPath }) => [name, inside(mountPath)]),
  );
  const { secretName, items } = pod.volumes[0].secret;
  for (const { key, path } of items) {
    mkdirSync(dirname(join(mounts.identity, path)), { recursive: true });
    writeFileSync(join(mounts.identity, path), named("Secret", secretName).data[key], "base64");
  }
  const volume = mounts[set.spec.volumeClaimTemplates[0].metadata.name];
  mkdirSync(volume);

  const variables = Object.fromEntries(
    container.env.map(({ name, value = "outpost-0" }) => [name, inside(value)]),
  );
  const configPath = inside(container.args[2]);
  const config = parseVariables(container.args[0], variables, configPath);
  expect(config).toMatchObject({
    dataDir: volume,
    cluster: { enabled: true, dns: { name: headless.metadata.name, port: 8443 } },
  });
  for (const { name, containerPort } of container.ports)
    expect(config.listeners[name].address).toEqual({ host: "0.0.0.0", port: containerPort });
  expect(pod.terminationGracePeriodSeconds * 1000).toBeGreaterThan(config.stopGraceMs);

  // A renewed certificate outlasts a restart, but not a change of the Secret.
  const { certPath } = config.tls.identity;
  const issuedPath = join(mounts.identity, "certs/outpost.pem");
  const initialise = async () => {
    await succeed(pod.initContainers[0].command.map(inside));
    return readFileSync(certPath, "utf8");
  };
  const issued = await initialise();
  writeFileSync(certPath, "renewed");
  expect(await initialise()).toBe("renewed");
  writeFileSync(issuedPath, `${issued}\n`);
  expect(await initialise()).toBe(`${issued}\n`);

  const env = { ...variables, ...LOOPBACK_LISTENERS, OUTPOST_TLS: "auto", OUTPOST_PEER_DISCOVERY: "static" };
  const node = await startNodeProcess({ config: configPath, env });
  // The kubelet does not verify certificates.
  const dispatcher = new Agent({ connect: { rejectUnauthorized: false } });
  expect([node.started.peer, container.livenessProbe.httpGet.path]).toEqual([
    expect.stringMatching(/^https:/),
    "/healthz",
  ]);
  for (const { httpGet } of [container.readinessProbe, container.livenessProbe])
    await expect
      .poll(async () => [httpGet.scheme, (await node.peer(httpGet.path, { dispatcher })).status])
      .toEqual(["HTTPS", 200]);
  await expect.poll(outpost.detail).toMatchObject({ nodes: [{ node_id: "outpost-0" }] });
});
