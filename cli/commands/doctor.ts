import type { Command } from "commander";
import { EXIT } from "../exit.ts";
import { type ConfigOptions, withConfig, withExamples } from "../options.ts";
import { report } from "../output.ts";

export function defineDoctor(program: Command): void {
  const command = withConfig(
    program.command("doctor").description("find out why a node is not well; run it with the node's settings"),
  )
    .option("--json", "print JSON")
    .action(runDoctor);
  withExamples(command, "outpost doctor --config edge-1/outpost.env");
}

async function runDoctor(options: ConfigOptions & { json?: boolean }): Promise<void> {
  const { examine } = await import("../doctor/examine.ts");
  const checks = await examine(options.config);
  const ok = checks.every(({ status }) => status !== "fail");
  const width = Math.max(...checks.map(({ name }) => name.length));
  report(options, { ok, checks }, () =>
    checks.flatMap(({ name, status, message, fix }) => [
      `${status.toUpperCase()}  ${name.padEnd(width)}  ${message}`,
      ...(fix ? [`${" ".repeat(width + 8)}To do: ${fix}`] : []),
    ]),
  );
  if (!ok) process.exitCode = EXIT.failed;
}
