import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const OUTPOST = [process.execPath, resolve("dist/outpost.js")];

export const LOOPBACK_LISTENERS = {
  PORTAL_LISTEN: "127.0.0.1:0",
  OUTPOST_LISTEN: "127.0.0.1:0",
  OUTPOST_WORKLOAD_LISTEN: "127.0.0.1:0",
  OUTPOST_ADMIN_LISTEN: "127.0.0.1:0",
};

/** Lends `work` a way to start processes in a scratch folder. They end with it. */
export async function withServices(work) {
  const folder = mkdtempSync(join(tmpdir(), "outpost-script-"));
  const endings = [];
  /** Resolves with the first line of output that matches `ready`. */
  function start([program, ...args], env, ready) {
    const child = spawn(program, args, { cwd: folder, env, stdio: ["ignore", "pipe", "inherit"] });
    const exited = once(child, "exit");
    endings.unshift(() => child.kill("SIGKILL") && exited);
    return new Promise((found, failed) => {
      createInterface(child.stdout).on("line", (line) => ready.test(line) && found(line));
      child.on("close", (code) => failed(new Error(`${args.join(" ")} ended with ${code}`)));
    });
  }
  try {
    await work(start);
  } finally {
    for (const end of endings) await end();
    rmSync(folder, { recursive: true, force: true });
  }
}
