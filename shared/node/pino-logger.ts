import { pino } from "pino";
import type { Logger } from "../logger.ts";
import { printable } from "../printable.ts";
import type { Settings } from "../settings.ts";

export interface LogConfig {
  level: "debug" | "info" | "warn" | "error";
  format: "json" | "pretty" | undefined;
}

export function readLogConfig(settings: Settings): LogConfig {
  return {
    level: settings.choice("OUTPOST_LOG_LEVEL", ["debug", "info", "warn", "error"]) ?? "info",
    format: settings.choice("OUTPOST_LOG_FORMAT", ["json", "pretty"]),
  };
}

export async function createLogger(
  { level, format }: LogConfig,
  output: NodeJS.WriteStream = process.stdout,
): Promise<Logger> {
  // A log on a full disk or a closed pipe must not stop the service.
  output.on("error", () => undefined);
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  if (format === "json" || (format === undefined && !output.isTTY)) return pino<never>(options, output);
  const { default: pretty } = await import("pino-pretty");
  return pino<never>(
    options,
    pretty({
      destination: output,
      singleLine: true,
      translateTime: "SYS:HH:MM:ss",
      messageFormat: (record, key) => printable(String(record[key]), 2000),
    }),
  );
}
