type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino that both sides use; the Worker supplies its own. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
  child(bindings: { name: string }): Logger;
}
