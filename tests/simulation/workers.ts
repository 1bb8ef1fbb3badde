import { fork } from "node:child_process";
import { once } from "node:events";
import { openFolders } from "./folders.ts";
import { simulate } from "./world.ts";

/** libSQL frees a closed file only when it is collected, so a process is replaced before that adds up. */
const SEEDS_PER_PROCESS = 200;

/** In a child process: simulates each seed that it is sent. */
export async function serveSeeds() {
  const folders = await openFolders();
  process.on("exit", folders.remove);
  for (const signal of ["SIGINT", "SIGTERM", "disconnect"]) process.on(signal, () => process.exit());
  process.on("message", async ({ seed, sabotage }) => {
    const before = process.cpuUsage();
    const { findings, totals } = await simulate(seed, folders, sabotage);
    const { user, system } = process.cpuUsage(before);
    process.send({ seed, findings, totals: { ...totals, cpuSeconds: (user + system) / 1e6 } });
  });
  if (process.connected) process.send("ready");
}

/** Takes seeds off `seeds` until none is left. A seed that ends its process is a failure like any other. */
export async function runSeeds(seeds, sabotage, onResult) {
  while (seeds.length > 0) {
    const child = fork(process.argv[1], ["--worker"]);
    const exited = once(child, "exit").then(() => []);
    const reply = async () => (await Promise.race([once(child, "message"), exited]))[0];
    if (!(await reply())) throw new Error("A worker could not start");
    for (let done = 0; done < SEEDS_PER_PROCESS && seeds.length > 0; done += 1) {
      const seed = seeds.shift();
      child.send({ seed, sabotage });
      const result = await reply();
      onResult(result ?? { seed, findings: ["errors: the process ended"], totals: {} });
      if (!result) break;
    }
    if (child.connected) child.disconnect();
    await exited;
  }
}
