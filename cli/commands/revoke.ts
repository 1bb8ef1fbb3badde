import type { Command } from "commander";
import { loadCaBundle } from "../../shared/node/key-pair.ts";
import { plural } from "../../shared/printable.ts";
import { revokeCredentials } from "../../shared/protocol/routes/credentials.ts";
import { connectAsAdmin } from "../admin.ts";
import { UsageError } from "../exit.ts";
import { findOutpost } from "../find.ts";
import { type AdminOptions, withAdminOptions, withExamples } from "../options.ts";
import { report } from "../output.ts";

interface RevokeOptions extends AdminOptions {
  certificates?: boolean;
  tokens?: boolean;
  only?: string;
  except?: string;
}

export function defineRevoke(program: Command): void {
  const command = program
    .command("revoke")
    .description("revoke an outpost's certificates or tokens, at once and on every replica")
    .argument("<outpost>", "a name or an id")
    .option("--certificates", "its certificates")
    .option("--tokens", "its tokens")
    .option("--only <credential>", "just this one: a certificate's file or SHA-256 fingerprint, or a token")
    .option("--except <credential>", "all but this one");
  withAdminOptions(command).action(runRevoke);
  withExamples(
    command,
    "outpost revoke edge-1 --certificates --except edge-1/certs/outpost.pem",
    "outpost revoke edge-1 --tokens",
  );
}

/** A token's secret part stays on this machine. */
function idOf(given: string | undefined): string | undefined {
  if (given === undefined || /^[0-9a-f:]+$/i.test(given)) return given;
  return /^opt_([0-9a-f]+)_/.exec(given)?.[1] ?? loadCaBundle(given).certificates[0]?.fingerprint256;
}

async function runRevoke(reference: string, options: RevokeOptions): Promise<void> {
  if (Boolean(options.certificates) === Boolean(options.tokens))
    throw new UsageError("Give --certificates or --tokens, one of the two.");
  const kind = options.tokens ? "token" : "certificate";
  const { call } = connectAsAdmin(options);
  const { id, org_id, name } = await findOutpost(call, reference, options.org);
  const body = { kind, only: idOf(options.only), except: idOf(options.except) };
  const result = await call(revokeCredentials, { params: { org_id, outpost_id: id }, body });
  report(options, result, () => [`Revoked ${plural(result.revoked, kind)} of ${name}.`]);
}
