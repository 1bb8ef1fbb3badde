import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { OUTPOST_COMMAND } from "../../cli/fleet/portal-hosts.ts";

const WAIT_MS = 60_000;

/** Starts a process with no settings but `env`. It is killed when the test ends, or by `onEnd`. */
export function launch([program, ...args], { env, cwd, input, onEnd = onTestFinished } = {}) {
  const child = spawn(program, args, { cwd, env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  child.stdin.on("error", () => undefined).end(input);
  let ended = false;
  const exited = once(child, "close")
    .then(([code, signal]) => ({ code, signal, ...output }))
    .finally(() => (ended = true));
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return exited;
  };
  onEnd(() => stop("SIGKILL"));

  /** Resolves with the first truthy answer of `probe`. Fails with the process's output if it ends or takes too long. */
  async function until(probe) {
    for (
      const deadline = performance.now() + WAIT_MS;
      !ended && performance.now() < deadline;
      await delay(25)
    ) {
      const answer = await Promise.resolve()
        .then(probe)
        .catch(() => undefined);
      if (answer) return answer;
    }
    throw new Error(
      `${program} ${args.join(" ")} ${ended ? "ended" : "timed out"}:\n${output.stdout}${output.stderr}`,
    );
  }
  /** The JSON log lines so far. */
  const logs = () =>
    output.stdout
      .split("\n")
      .slice(0, -1)
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line));
  return { pid: child.pid, output, exited, stop, until, logs };
}

/** Runs the built `outpost` command to its end. */
export function outpost(args, options) {
  return launch([...OUTPOST_COMMAND, ...args], options).exited;
}
