import { accessSync, constants, existsSync } from "node:fs";
import { join } from "node:path";
import type { Parsed, Unparsed } from "../shared/http/route.ts";
import { formatEnvFile, parseEnvFile } from "../shared/node/env-file.ts";
import { FileError, makeFolder, readTextFileIfPresent, replaceFile } from "../shared/node/files.ts";
import { parseCertificates } from "../shared/node/trust.ts";
import { nodeSettings } from "../shared/outpost-env.ts";
import { registerOutpost } from "../shared/protocol/routes/outposts.ts";
import type { Admin } from "./admin.ts";
import { UsageError } from "./exit.ts";

export type Registration = Parsed<typeof registerOutpost.reply>;

export function envPathIn(folder: string): string {
  return join(folder, "outpost.env");
}

/** Empty where there is no such file. */
export function savedValues(path: string): Record<string, string> {
  return parseEnvFile(readTextFileIfPresent(path) ?? "").values;
}

/** Secrets are shown once, so the folder is tried before the portal is asked for any. */
export function prepareFolder(folder: string): void {
  try {
    makeFolder(join(folder, "certs"));
    for (const path of [folder, join(folder, "certs")]) accessSync(path, constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write to ${new FileError(folder, error).message}`);
  }
}

export function refuseToOverwrite(folder: string): void {
  if (existsSync(envPathIn(folder))) {
    throw new UsageError(
      `${envPathIn(folder)} already holds an outpost's credentials. Choose another --out.`,
    );
  }
}

/** Registers an outpost and writes all that its nodes need into `folder`. */
export async function registerInto(
  folder: string,
  admin: Admin,
  orgId: string,
  body: Unparsed<typeof registerOutpost.body>,
): Promise<Registration> {
  const { key, csr } = await newKeyAndCsr();
  const outpost = await admin.call(registerOutpost, { params: { org_id: orgId }, body: { ...body, csr } });
  const settings = formatEnvFile(nodeSettings(outpost, admin.url));
  await replaceFile(
    envPathIn(folder),
    `# For \`outpost agent --config\`. Paths are relative to this file.\n${settings}`,
  );
  await writeCertificates(folder, admin, { ...outpost, key });
  return outpost;
}

/** The key is made here and never travels. */
export async function newKeyAndCsr(): Promise<{ key: string; csr: string }> {
  const { createCsr, newPrivateKey } = await import("../shared/node/csr.ts");
  const key = newPrivateKey();
  return { key, csr: await createCsr(key) };
}

/** CAs are only ever added: the file may also hold the one that the portal's own certificate comes from. */
export async function writeCertificates(
  folder: string,
  { serverCa }: Admin,
  issued: { client_cert: string | null; ca_bundle: string | null; key: string },
): Promise<void> {
  const path = (name: string): string => join(folder, "certs", name);
  const bundles = [issued.ca_bundle, serverCa, readTextFileIfPresent(path("ca.pem"))];
  const cas = new Set(bundles.flatMap((pem) => (pem?.trim() ? parseCertificates(pem).map(String) : [])));
  if (cas.size > 0) await replaceFile(path("ca.pem"), [...cas].join(""));
  if (issued.client_cert === null) return;
  await replaceFile(path("outpost.key"), issued.key);
  await replaceFile(path("outpost.pem"), issued.client_cert);
}
