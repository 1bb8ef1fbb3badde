import type { Command } from "commander";
import { formatEnvFile } from "../../shared/node/env-file.ts";
import { withExamples } from "../options.ts";
import { report } from "../output.ts";

export function defineKeygen(program: Command): void {
  const command = program
    .command("keygen")
    .description("print a new set of portal secrets")
    .option("--json", "print JSON")
    .action(runKeygen);
  withExamples(command, "outpost keygen > portal.env", "outpost keygen --json | npx wrangler secret bulk");
}

async function runKeygen(options: { json?: boolean }): Promise<void> {
  const { generateSecrets } = await import("../../portal-worker/secrets.ts");
  const secrets = await generateSecrets();
  report(options, secrets, () => formatEnvFile(secrets).trimEnd().split("\n"));
}
