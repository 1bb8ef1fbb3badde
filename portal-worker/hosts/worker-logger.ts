import type { Logger } from "../../shared/logger.ts";

/** The same JSON lines as pino writes on Node. */
export function workerLogger(name: string): Logger {
  const at =
    (level: "debug" | "info" | "warn" | "error") =>
    (fields: Record<string, unknown>, msg: string): void =>
      console[level](JSON.stringify({ level, time: new Date().toISOString(), name, ...fields, msg }));
  return {
    debug: at("debug"),
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
    child: (bindings) => workerLogger(bindings.name),
  };
}
