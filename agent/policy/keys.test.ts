import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generateSigningKey, loadSigner } from "../../shared/crypto/signing.ts";
import { endorsementMessage, policyMessage } from "../../shared/protocol/policy.ts";
import { policyBench } from "../../tests/support/policy.ts";
import { startNodeHost } from "../../tests/support/portal-hosts.ts";

/** Puts a replica with other keys at the end of the node's link. */
async function rotate({ portal, link }, PORTAL_SIGNING_KEY, PORTAL_SIGNING_KEY_PREVIOUS = undefined) {
  link.url = await startNodeHost({ ...portal.env, PORTAL_SIGNING_KEY, PORTAL_SIGNING_KEY_PREVIOUS });
}

test.each(["pinned", "configured"])(
  "a node with a %s key follows two rotations that it slept through",
  async (kind) => {
    const bench = await policyBench();
    const { start, publish, portal, outpost, link } = bench;
    const env =
      kind === "configured" ? { OUTPOST_SIGNING_KEYS: `${outpost.signing_keys[0].public_key}, ` } : {};
    await (await start(env)).run();

    const [second, third] = [generateSigningKey(), generateSigningKey()];
    await rotate(bench, second, portal.env.PORTAL_SIGNING_KEY);
    const { items } = await (await fetch(`${link.url}/v1/signing-keys`)).json();
    expect(items).toMatchObject([
      { current: true, endorsed_by: [outpost.signing_keys[0].key_id] },
      { endorsed_by: [] },
    ]);
    await rotate(bench, third, second);
    await fetch(`${link.url}/v1/signing-keys`);
    await rotate(bench, third);
    const version = await publish({ n: 1 });

    const source = await start(env);
    await source.syncNow();
    expect(source.active.version).toBe(version);
    expect((await start(env)).active.version).toBe(version);

    // A replica that has not been rotated yet is still believed.
    link.url = portal.url;
    await source.syncNow();
    expect(source.check().status).toBe("pass");
  },
);

test("a key that nothing has endorsed is refused, even once the cache is gone", async () => {
  const bench = await policyBench();
  await (await bench.start()).run();
  rmSync(join(bench.dataDir, "policy_cache.json"));
  const stranger = generateSigningKey();
  await rotate(bench, stranger);
  await expect((await bench.start()).syncNow()).rejects.toThrow("no trusted key has endorsed");

  const told = await bench.start({ OUTPOST_SIGNING_KEYS: (await loadSigner(stranger)).publicKey.public_key });
  await told.syncNow();
  expect(told.check().status).toBe("pass");
});

test("a configured key allows no first contact, and a key cannot endorse itself or borrow another's id", async () => {
  const { start, link, outpost } = await policyBench();
  const [real] = outpost.signing_keys;
  const forger = await loadSigner(generateSigningKey());
  const { public_key } = forger.publicKey;
  const endorsement = { public_key, ...(await forger.sign(endorsementMessage(public_key))) };
  const genuine = (await outpost.call(`${outpost.paths.own}/policy`)).body;
  const forged = {
    ...genuine,
    ...(await forger.sign(policyMessage(genuine.payload))),
    signing_key: { public_key, key_id: real.key_id },
    endorsements: [endorsement, { ...endorsement, key_id: real.key_id }],
  };
  const source = await start({ OUTPOST_SIGNING_KEYS: real.public_key });
  link.alter = () => forged;
  await expect(source.syncNow()).rejects.toThrow("no trusted key has endorsed");
  link.alter = () => ({ ...forged, key_id: real.key_id });
  await expect(source.syncNow()).rejects.toThrow("does not match its signature");
});

test("a private key in OUTPOST_SIGNING_KEYS is refused without being shown", async () => {
  const { start } = await policyBench();
  const secret = generateSigningKey();
  const error = await start({ OUTPOST_SIGNING_KEYS: secret }).catch((thrown) => thrown);
  expect(error.message).toContain("OUTPOST_SIGNING_KEYS must be");
  expect(error.message).not.toContain(secret);
});
