import type { Command } from "commander";
import { type ConfigOptions, withConfig, withExamples } from "../options.ts";

export interface QueueOptions extends ConfigOptions {
  file?: string;
  json?: boolean;
  quarantine?: boolean;
}

export function defineQueue(program: Command): void {
  const queue = program.command("queue").description("work on the audit queue file of a stopped node");
  const define = (
    name: "inspect" | "export" | "drain",
    description: string,
    ...examples: string[]
  ): Command => {
    const command = withConfig(queue.command(name).description(description))
      .argument("[file]", "the queue file; by default the one that the configuration names")
      .option("--file <file>", "the same, as an option")
      .option("--json", "print JSON")
      .action(async (file: string | undefined, options: QueueOptions) => {
        const { rescue } = await import("../audit/rescue.ts");
        await rescue(name, { ...options, file: file ?? options.file });
      });
    return withExamples(command, ...examples);
  };

  define("inspect", "show what the file holds", "outpost queue inspect --config edge-1/outpost.env");
  define(
    "export",
    "write its events to standard output as JSON Lines",
    "outpost queue export /mnt/old/audit_queue.db",
  ).option("--quarantine", "the quarantined events in place of the queued ones");
  define(
    "drain",
    "deliver its events, with the node's credentials or with PORTAL_API_KEY",
    "outpost queue drain --config edge-1/outpost.env",
    "OUTPOST_ID=… PORTAL_URL=… PORTAL_API_KEY=… outpost queue drain /mnt/old/audit_queue.db",
  );
}
