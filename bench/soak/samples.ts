import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join, relative } from "node:path";
import type { Fleet } from "./fleet.ts";

export type Kind = "memory" | "descriptors" | "file";

/** Values by the name of a process or a file: bytes, or a number of descriptors. */
export type Sample = Record<Kind, Record<string, number>> & { minute: number; cpuSeconds: number };

/** The unit of the times in /proc, on every Linux. */
const TICKS_PER_SECOND = 100;

const proc = (pid: number, file: string): string => readFileSync(`/proc/${pid}/${file}`, "utf8");

function childrenOf(pid: number): number[] {
  const listed = readdirSync(`/proc/${pid}/task`).map((task) => proc(pid, `task/${task}/children`));
  return (listed.join(" ").match(/\d+/g) ?? []).map(Number).sort((left, right) => left - right);
}

/** The fleet's processes by name. Found once: one that ends during the soak fails it. */
export function findProcesses({ pid, folder, stack }: Fleet): Map<string, number> {
  const found = new Map([["supervisor", pid]]);
  const add = (name: string, pid: number): void => {
    found.set(name, pid);
    for (const [index, child] of childrenOf(pid).entries())
      add(`${name}/${proc(child, "comm").trim()}-${index + 1}`, child);
  };
  for (const file of readdirSync(folder).filter((name) => name.endsWith(".pid"))) {
    const name = basename(file, ".pid");
    const shown = name === "portal" && stack.host === "worker" ? "wrangler" : name;
    add(shown, Number(readFileSync(join(folder, file), "utf8")));
  }
  return found;
}

export function takeSample(processes: Map<string, number>, folder: string, minute: number): Sample {
  const sample: Sample = { minute, cpuSeconds: 0, memory: {}, descriptors: {}, file: {} };
  for (const [name, pid] of processes) {
    if (!statSync(`/proc/${pid}`, { throwIfNoEntry: false })) throw new Error(`${name} has ended.`);
    sample.memory[name] = Number(/^VmRSS:\s*(\d+)/m.exec(proc(pid, "status"))?.[1]) * 1024;
    sample.descriptors[name] = readdirSync(`/proc/${pid}/fd`).length;
    const [userTicks, systemTicks] = proc(pid, "stat")
      .replace(/^.*\) /, "")
      .split(" ")
      .slice(11, 13);
    sample.cpuSeconds += (Number(userTicks) + Number(systemTicks)) / TICKS_PER_SECOND;
  }
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    const size = entry.isFile() ? statSync(path, { throwIfNoEntry: false })?.size : undefined;
    if (size !== undefined) sample.file[relative(folder, path)] = size;
  }
  return sample;
}
