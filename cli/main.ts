#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { VERSION } from "../shared/version.ts";
import { defineAgent } from "./commands/agent.ts";
import { defineAudit } from "./commands/audit.ts";
import { defineDemo } from "./commands/demo.ts";
import { defineDeregister } from "./commands/deregister.ts";
import { defineDoctor } from "./commands/doctor.ts";
import { defineHistory } from "./commands/history.ts";
import { defineKeygen } from "./commands/keygen.ts";
import { defineMigrate } from "./commands/migrate.ts";
import { definePolicy } from "./commands/policy.ts";
import { definePortal } from "./commands/portal.ts";
import { defineQueue } from "./commands/queue.ts";
import { defineRegister } from "./commands/register.ts";
import { defineRenew } from "./commands/renew.ts";
import { defineRevoke } from "./commands/revoke.ts";
import { defineStatus } from "./commands/status.ts";
import { EXIT, runToExit } from "./exit.ts";

const program = new Command("outpost")
  .description("Run outposts and their portal, and look after the fleet.")
  .version(VERSION)
  .showHelpAfterError("Add --help for usage.")
  .exitOverride();

for (const define of [
  defineDemo,
  defineAgent,
  definePortal,
  defineRegister,
  defineStatus,
  defineHistory,
  defineRenew,
  defineRevoke,
  defineDeregister,
  definePolicy,
  defineAudit,
  defineQueue,
  defineDoctor,
  defineKeygen,
  defineMigrate,
]) {
  define(program);
}

await runToExit(async () => {
  try {
    await program.parseAsync();
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
  }
});
