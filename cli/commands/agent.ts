import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { readAgentConfig } from "../../agent/config.ts";
import { systemClock } from "../../shared/clock.ts";
import { loadSettings } from "../../shared/node/env-file.ts";
import { keepFilesPrivate } from "../../shared/node/files.ts";
import { createLogger } from "../../shared/node/pino-logger.ts";
import { stopRequested } from "../exit.ts";
import { type ConfigOptions, withConfig, withExamples } from "../options.ts";

/** Left alone, V8 lets the heap grow up to fourfold between collections. A node shares its machine. */
const HEAP_GROWTH_PERCENT = 30;

export function defineAgent(program: Command): void {
  const command = withConfig(program.command("agent").description("run a node")).action(runAgent);
  withExamples(command, "outpost agent --config edge-1/outpost.env");
}

async function runAgent(options: ConfigOptions): Promise<void> {
  keepFilesPrivate();
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWTH_PERCENT}`);
  const stopping = stopRequested();
  const config = readAgentConfig(loadSettings(options.config));
  const { startAgent } = await import("../../agent/agent.ts");
  const agent = await startAgent(config, {
    clock: systemClock,
    random: Math.random,
    log: await createLogger(config.log),
  });
  await stopping;
  await agent.stop();
}
