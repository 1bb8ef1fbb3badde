import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { type Stack, stackPath } from "../../cli/fleet/stack.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { type Lab, OUTPOST, until } from "../harness/lab.ts";

const LOG_LINES_SHOWN = 10;

export interface Fleet {
  stack: Stack;
  folder: string;
  pid: number;
  stop(): Promise<void>;
}

/** What `npm start` or `outpost demo` runs, in a scratch folder. */
export async function startFleet(lab: Lab, host: Stack["host"]): Promise<Fleet> {
  const folder = lab.folder();
  const args = host === "worker" ? [join(PACKAGE_ROOT, "dist", "start.js")] : [...OUTPOST.slice(1), "demo"];
  const child = spawn(process.execPath, args, {
    env: { PATH: process.env.PATH, OUTPOST_DEMO_DIR: folder },
    stdio: ["ignore", "ignore", "inherit"],
  });
  const exited = once(child, "exit");
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };
  lab.onEnd(stop);
  await until("the local fleet is ready", () => {
    if (child.exitCode !== null) throw new Error("The local fleet did not start.");
    return existsSync(stackPath(folder));
  });
  const stack: Stack = JSON.parse(readFileSync(stackPath(folder), "utf8"));
  if (stack.host !== host)
    throw new Error("The Worker cannot run here; `npm start` says why. Try --host node.");
  return { stack, folder, pid: child.pid as number, stop };
}

/** For a soak that breaks off, since the logs go with the scratch folder. */
export function logEndings({ folder }: Fleet): string {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && entry.name.endsWith(".log"))
    .flatMap(({ name }) => [
      `The end of ${name}:`,
      ...readFileSync(join(folder, name), "utf8").trimEnd().split("\n").slice(-LOG_LINES_SHOWN),
    ])
    .join("\n");
}
