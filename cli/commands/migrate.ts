import type { Command } from "commander";
import { loadSettings } from "../../shared/node/env-file.ts";
import { type ConfigOptions, withConfig, withExamples } from "../options.ts";
import { report } from "../output.ts";

export function defineMigrate(program: Command): void {
  const command = withConfig(program.command("migrate").description("bring the portal's database up to date"))
    .option("--json", "print JSON")
    .action(runMigrate);
  withExamples(
    command,
    "LIBSQL_URL=http://127.0.0.1:8080 outpost migrate",
    "outpost migrate --config portal.env",
  );
}

async function runMigrate(options: ConfigOptions & { json?: boolean }): Promise<void> {
  const { readNodePortalConfig } = await import("../../portal-worker/hosts/node-config.ts");
  const { openPortalDatabase } = await import("../../portal-worker/hosts/node-database.ts");
  const database = openPortalDatabase(readNodePortalConfig(loadSettings(options.config)));
  const applied = await database.migrate().finally(() => database.close());
  report(options, { database: database.location, applied }, () => [
    ...applied.map((name) => `Applied ${name}.`),
    `${database.location} is up to date.`,
  ]);
}
