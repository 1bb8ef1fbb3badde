import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { Command } from "commander";
import { plural } from "../../shared/printable.ts";
import { renewCertificate, revokeCredentials } from "../../shared/protocol/routes/credentials.ts";
import { connectAsAdmin } from "../admin.ts";
import { UsageError } from "../exit.ts";
import { findOutpost } from "../find.ts";
import { envPathIn, newKeyAndCsr, prepareFolder, savedValues, writeCertificates } from "../node-files.ts";
import { type AdminOptions, withAdminOptions, withExamples } from "../options.ts";
import { report } from "../output.ts";

/** Long enough for nodes that read the folder to change over, and for their calls under way to end. */
const CHANGEOVER_MS = 2000;

interface RenewOptions extends AdminOptions {
  out: string;
  revokePrevious?: boolean;
}

export function defineRenew(program: Command): void {
  const command = program
    .command("renew")
    .description("give an outpost a new key and certificate; running nodes pick the files up")
    .argument("<outpost>", "a name or an id")
    .requiredOption("--out <dir>", "the folder that holds, or will hold, certs/")
    .option(
      "--revoke-previous",
      "then revoke its other certificates; if nodes have their own copies, deploy first and use `revoke`",
    );
  withAdminOptions(command).action(runRenew);
  withExamples(command, "outpost renew edge-1 --out edge-1");
}

async function runRenew(reference: string, options: RenewOptions): Promise<void> {
  const admin = connectAsAdmin(options);
  const { id, org_id, name } = await findOutpost(admin.call, reference, options.org);
  const folder = resolve(options.out);
  checkFolder(folder, id, options.revokePrevious);
  prepareFolder(folder);

  const params = { org_id, outpost_id: id };
  const { key, csr } = await newKeyAndCsr();
  const issued = await admin.call(renewCertificate, { params, body: { csr } });
  await writeCertificates(folder, admin, { ...issued, key });
  const { cert_expiry, cert_fingerprint } = issued;
  // Revoked only once the new files are in place, so that a failure in between locks nobody out.
  let revoked = 0;
  if (options.revokePrevious) {
    await delay(CHANGEOVER_MS);
    ({ revoked } = await admin.call(revokeCredentials, {
      params,
      body: { kind: "certificate", except: cert_fingerprint },
    }));
  }
  report(options, { id, name, cert_expiry, cert_fingerprint, revoked }, () => [
    `Wrote a new key and certificate for ${name} to ${join(folder, "certs")}, valid until ${cert_expiry}.`,
    ...(options.revokePrevious ? [`Revoked ${plural(revoked, "earlier certificate")}.`] : []),
  ]);
}

/** A wrong folder together with a revocation would lock every node out. */
function checkFolder(folder: string, outpostId: string, revoking: boolean | undefined): void {
  const owner = savedValues(envPathIn(folder)).OUTPOST_ID;
  if (owner && owner.toLowerCase() !== outpostId)
    throw new UsageError(`${folder} belongs to another outpost, ${owner}.`);
  if (existsSync(join(folder, "outpost.pem")))
    throw new UsageError(`--out is the folder that holds certs/, so one above ${folder}.`);
  if (revoking && !existsSync(join(folder, "certs", "outpost.pem"))) {
    throw new UsageError(
      `${folder} holds no certs/outpost.pem, so no node reads it and revoking would lock them out. Renew without --revoke-previous, deploy the files, then run \`outpost revoke\`.`,
    );
  }
}
