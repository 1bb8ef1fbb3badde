import type { Command } from "commander";
import { ReplyError } from "../../shared/http/client.ts";
import { deregisterOutpost } from "../../shared/protocol/routes/outposts.ts";
import { connectAsAdmin } from "../admin.ts";
import { findOutpost } from "../find.ts";
import { type AdminOptions, withAdminOptions, withExamples } from "../options.ts";
import { report } from "../output.ts";

export function defineDeregister(program: Command): void {
  const command = program
    .command("deregister")
    .description("revoke an outpost's credentials for good; its history and audit log stay")
    .argument("<outpost>", "a name or an id")
    .option("--force", "even though its nodes hold undelivered audit events");
  withAdminOptions(command).action(runDeregister);
  withExamples(command, "outpost deregister edge-1");
}

async function runDeregister(reference: string, options: AdminOptions & { force?: boolean }): Promise<void> {
  const { call } = connectAsAdmin(options);
  const { id, org_id } = await findOutpost(call, reference, options.org);
  const query = { force: options.force ? "true" : undefined };
  const outpost = await call(deregisterOutpost, { params: { org_id, outpost_id: id }, query }).catch(
    (error: unknown) => {
      if (!(error instanceof ReplyError) || error.code !== "audit_backlog") throw error;
      throw new Error(
        `${error.message}\nAdd --force to go on. \`outpost queue drain\` can still deliver them with an admin key.`,
      );
    },
  );
  report(options, outpost, () => [`Deregistered ${outpost.name} (${outpost.id}).`]);
}
