import type { Command } from "commander";
import { connectAsAdmin } from "../admin.ts";
import { findOrCreateOrg } from "../find.ts";
import { envPathIn, prepareFolder, refuseToOverwrite, registerInto } from "../node-files.ts";
import { type AdminOptions, withAdminOptions, withExamples } from "../options.ts";
import { report } from "../output.ts";

interface RegisterOptions extends AdminOptions {
  name: string;
  region?: string;
  out: string;
}

export function defineRegister(program: Command): void {
  const command = program
    .command("register")
    .description("register an outpost, making its organisation if need be, and write its configuration")
    .requiredOption("--name <name>", "unique in its organisation")
    .option("--region <region>", "where it runs")
    .requiredOption("--out <dir>", "the folder for outpost.env and certs/");
  withAdminOptions(command).action(runRegister);
  withExamples(command, "outpost register --name edge-1 --region eu-west --out edge-1");
}

async function runRegister(options: RegisterOptions): Promise<void> {
  const admin = connectAsAdmin(options);
  refuseToOverwrite(options.out);
  prepareFolder(options.out);
  const org = await findOrCreateOrg(admin.call, options.org);
  const { id, name, region } = await registerInto(options.out, admin, org.id, {
    name: options.name,
    region: options.region,
  });
  const config = envPathIn(options.out);
  report(options, { id, org_id: org.id, name, region, config }, () => [
    `Registered ${name} (${id}) in ${org.name}.`,
    `Start a node with: outpost agent --config ${config}`,
  ]);
}
