import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY_MS, systemClock } from "../../shared/clock.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { outpostCa, serverCertificate } from "../../tests/support/tls.ts";
import { openPeerNetwork } from "../cluster/network.ts";
import { Certificates } from "./certificates.ts";

const ORG_ID = crypto.randomUUID();
const member = (orgId = ORG_ID) => ({ orgId, outpostId: crypto.randomUUID() });

async function peerShowing({ client_cert, client_key, cert = client_cert, key = client_key }) {
  const server = createServer({ cert, key }, (_, response) => response.end('{"status":"healthy"}')).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `https://127.0.0.1:${server.address().port}`;
}

function nodeTrusting(...pems) {
  const folder = scratchFolder();
  const caPath = join(folder, "ca.pem");
  writeFileSync(caPath, pems.join(""));
  const certificates = new Certificates(
    { identity: { certPath: join(folder, "none"), keyPath: "none" }, caPath },
    systemClock,
  );
  const network = openPeerNetwork(10_000, certificates, systemClock, ORG_ID);
  onTestFinished(() => network.close());
  return {
    certificates,
    poll: async (shown) => network.poll(await peerShowing(shown), new AbortController().signal),
  };
}

test("at any address, a certificate from our CA is trusted for our organisation alone", async () => {
  const ca = await outpostCa();
  const { poll } = nodeTrusting(ca.pem);
  expect(await poll(await ca.issue(member()))).toEqual({ status: "healthy" });
  await expect(poll(await ca.issue(member(crypto.randomUUID())))).rejects.toThrow("belongs to organisation");
  await expect(poll(await ca.issue(member(), Date.now() - 91 * DAY_MS))).rejects.toThrow("expired");
  await expect(poll(await (await outpostCa()).issue(member()))).rejects.toThrow("not signed by a trusted CA");
});

test("a certificate for a host name is trusted the usual way", async () => {
  const [right, wrong] = [
    await serverCertificate(),
    await serverCertificate(scratchFolder(), [{ type: "dns", value: "other.test" }]),
  ];
  const { poll } = nodeTrusting(right.cert, wrong.cert);
  expect(await poll(right)).toEqual({ status: "healthy" });
  await expect(poll(wrong)).rejects.toThrow("does not match");
});

test("a CA that the portal announces is trusted with no change to the files", async () => {
  const [old, next] = [await outpostCa(), await outpostCa()];
  const { poll, certificates } = nodeTrusting(old.pem);
  certificates.announcedCas = () => next.pem;
  expect(await poll(await next.issue(member()))).toEqual({ status: "healthy" });
  expect(await poll(await old.issue(member()))).toEqual({ status: "healthy" });
});

test("NODE_TLS_REJECT_UNAUTHORIZED does not turn verification off", async () => {
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  onTestFinished(() => void vi.unstubAllEnvs());
  const { poll } = nodeTrusting((await outpostCa()).pem);
  await expect(poll(await serverCertificate())).rejects.toThrow("not signed by a trusted CA");
});
