import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY_MS, MINUTE_MS } from "../../shared/clock.ts";
import { fakeRuntime } from "../../tests/support/runtime.ts";
import { scratchFolder } from "../../tests/support/scratch.ts";
import { outpostCa, writePair } from "../../tests/support/tls.ts";
import { Certificates } from "./certificates.ts";
import { certificateChecks } from "./checks.ts";
import { Renewal } from "./renewal.ts";

const IDENTITY = { orgId: crypto.randomUUID(), outpostId: crypto.randomUUID() };

/** The files lie behind a symlinked folder, as in a Kubernetes Secret. */
async function bench() {
  const runtime = fakeRuntime();
  const { clock } = runtime;
  const folder = scratchFolder();
  const ca = await outpostCa(clock.wallMs());
  const issue = (csr) => ca.issue(IDENTITY, clock.wallMs(), csr);
  let swaps = 0;
  function swapIn(issued) {
    const version = join(folder, `v${++swaps}`);
    mkdirSync(version);
    writePair(version, issued);
    symlinkSync(version, join(folder, "next"));
    renameSync(join(folder, "next"), join(folder, "current"));
  }
  const first = await issue();
  swapIn(first);
  const identity = { certPath: join(folder, "outpost.pem"), keyPath: join(folder, "outpost.key") };
  for (const name of ["outpost.pem", "outpost.key"]) symlinkSync(join("current", name), join(folder, name));
  const config = { identity, caPath: join(folder, "ca.pem"), mode: "auto" };
  const certificates = new Certificates(config, clock);
  const portal = { calls: 0, answer: issue };
  const request = (csr) => {
    portal.calls += 1;
    return portal.answer(csr);
  };
  const renewal = new Renewal(config, certificates, request, runtime);
  const checks = certificateChecks(certificates, renewal, clock);
  return {
    ...{ clock, first, issue, swapIn, portal, caPath: config.caPath, ...identity },
    run: () => renewal.pass(new AbortController().signal),
    check: () => checks()[0],
    async shown() {
      await clock.advance(1000);
      return certificates.identity.get().value.cert;
    },
  };
}

describe("replaced files", () => {
  test("are picked up after a symlink swap", async () => {
    const { issue, swapIn, shown } = await bench();
    const next = await issue();
    swapIn(next);
    expect(await shown()).toBe(next.client_cert);
  });

  test("one after the other leave the last good pair in use, and warn only if that lasts", async () => {
    const { clock, first, issue, shown, check, certPath, keyPath } = await bench();
    const next = await issue();
    writeFileSync(certPath, next.client_cert.slice(0, 100));
    expect(await shown()).toBe(first.client_cert);
    writeFileSync(certPath, next.client_cert);
    expect(await shown()).toBe(first.client_cert);
    expect(check().status).toBe("pass");
    await clock.advance(MINUTE_MS);
    expect(check()).toMatchObject({ status: "warn", message: expect.stringContaining("is not the key of") });
    writeFileSync(keyPath, Buffer.from(`\ufeff${next.client_key.replaceAll("\n", "\r\n")}`, "utf16le"));
    expect(await shown()).toBe(next.client_cert);
    expect(check().status).toBe("pass");
  });
});

describe("renewal", () => {
  test("comes with a third of the lifetime left, and changes the certificate file alone", async () => {
    const { clock, first, portal, run, shown, certPath, keyPath } = await bench();
    chmodSync(certPath, 0o644);
    await clock.advance(60 * DAY_MS - 21 * MINUTE_MS);
    await run();
    expect(portal.calls).toBe(0);
    await clock.advance(2 * MINUTE_MS);
    await run();
    await run();
    expect(portal.calls).toBe(1);
    expect(await shown()).toBe(readFileSync(certPath, "utf8"));
    expect(await shown()).not.toBe(first.client_cert);
    expect(readFileSync(keyPath, "utf8")).toBe(first.client_key);
    expect(lstatSync(certPath).isSymbolicLink()).toBe(true);
    expect(statSync(certPath).mode & 0o777).toBe(0o644);
  });

  test("leaves a working pair on disk while it waits for the portal, fails, or is sent another key's certificate", async () => {
    const { clock, first, issue, portal, run, check, certPath, keyPath } = await bench();
    const onDisk = () => [readFileSync(certPath, "utf8"), readFileSync(keyPath, "utf8")];
    const seen = [];
    await clock.advance(61 * DAY_MS);
    portal.answer = async () => {
      seen.push(onDisk());
      throw new Error("connection refused");
    };
    expect([await run(), await run()]).toEqual([2000, 4000]);
    portal.answer = () => issue();
    await run();
    expect([...seen, onDisk()]).toEqual(Array(3).fill([first.client_cert, first.client_key]));
    expect(check()).toMatchObject({
      status: "pass",
      message: expect.stringContaining("renewal failed: the portal sent"),
    });
    await clock.advance(30 * DAY_MS);
    expect(check()).toMatchObject({
      status: "warn",
      message: expect.stringContaining(`certificate expired on ${first.cert_expiry}`),
    });
  });

  test("adds a new CA to the CA file, and keeps those that are there", async () => {
    const { clock, first, portal, run, caPath } = await bench();
    writeFileSync(caPath, first.ca_bundle);
    await clock.advance(61 * DAY_MS);
    const next = await outpostCa(clock.wallMs());
    portal.answer = (csr) => next.issue(IDENTITY, clock.wallMs(), csr);
    await run();
    expect(readFileSync(caPath, "utf8")).toBe(first.ca_bundle + next.pem);
  });

  test("gives way to an operator who replaces the files meanwhile", async () => {
    const { clock, issue, swapIn, portal, run, certPath } = await bench();
    await clock.advance(61 * DAY_MS);
    const theirs = await issue();
    portal.answer = (csr) => {
      swapIn(theirs);
      return issue(csr);
    };
    await run();
    expect(readFileSync(certPath, "utf8")).toBe(theirs.client_cert);
  });

  test("gives way to one who replaces them while its own write waits for the disk", async () => {
    const { clock, issue, portal, run, certPath } = await bench();
    await clock.advance(61 * DAY_MS);
    const theirs = await issue();
    const running = run();
    writePair(dirname(realpathSync(certPath)), theirs);
    await running;
    expect([readFileSync(certPath, "utf8"), portal.calls]).toEqual([theirs.client_cert, 0]);
  });

  test("does not loop when this machine's clock is far ahead of the portal's", async () => {
    const { clock, issue, portal, run } = await bench();
    portal.answer = (csr) => {
      clock.stepWall(-80 * DAY_MS);
      return issue(csr).finally(() => clock.stepWall(80 * DAY_MS));
    };
    clock.stepWall(80 * DAY_MS);
    expect(await run()).toBe(15 * MINUTE_MS);
  });
});
