import { errorMessage } from "../shared/error-message.ts";
import { printable } from "../shared/printable.ts";
import { ConfigError } from "../shared/settings.ts";

export const EXIT = { done: 0, failed: 1, usage: 2, notVerified: 3 } as const;

const MAX_ERROR_LINE_CHARS = 2000;

export class UsageError extends Error {}

/** Reports a failure without a stack, and exits even if a socket or a DNS lookup is still pending. */
export async function runToExit(main: () => Promise<void>): Promise<never> {
  try {
    await main();
  } catch (error) {
    const lines = errorMessage(error).split("\n");
    process.stderr.write(
      `outpost: ${lines.map((line) => printable(line, MAX_ERROR_LINE_CHARS)).join("\n")}\n`,
    );
    process.exitCode = error instanceof ConfigError || error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
  // Exiting at once would cut off output that a pipe has not yet taken.
  const flushed = (stream: NodeJS.WriteStream): Promise<unknown> =>
    new Promise((resolve) => stream.on("error", resolve).write("", resolve));
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit();
}

/** Call it before starting, so that a signal during start-up is kept. Later signals are ignored while stopping. */
export function stopRequested(signals: NodeJS.Signals[] = ["SIGTERM", "SIGINT"]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of signals) process.on(signal, () => resolve());
  });
}
