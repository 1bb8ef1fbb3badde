import type { Command } from "commander";
import { loadSettings } from "../../shared/node/env-file.ts";
import { keepFilesPrivate } from "../../shared/node/files.ts";
import { createLogger } from "../../shared/node/pino-logger.ts";
import { stopRequested } from "../exit.ts";
import { type ConfigOptions, withConfig, withExamples } from "../options.ts";

export function definePortal(program: Command): void {
  const command = withConfig(program.command("portal").description("run the portal on Node")).action(
    runPortal,
  );
  withExamples(
    command,
    "PORTAL_DATA_DIR=/var/lib/outpost outpost portal",
    "outpost portal --config portal.env",
  );
}

async function runPortal(options: ConfigOptions): Promise<void> {
  keepFilesPrivate();
  const stopping = stopRequested();
  const { readNodePortalConfig } = await import("../../portal-worker/hosts/node-config.ts");
  const config = readNodePortalConfig(loadSettings(options.config));
  const { startPortal } = await import("../../portal-worker/hosts/node.ts");
  const portal = await startPortal(config, await createLogger(config.log));
  await stopping;
  await portal.stop();
}
