import { posix } from "node:path";

/** Undefined when the file does not exist. */
export type ReadFile = (path: string) => string | undefined;

const ROOT = "/sys/fs/cgroup";

export interface MemoryLimit {
  limitBytes: number;
  usedBytes: number;
}

export interface CpuLimit {
  cores: number;
  usedMs: number;
}

/** This process's group and its ancestors, in both layouts: the limit may sit on the pod, not the container. */
function groupFolders(read: ReadFile, controller: string): string[] {
  const folders: string[] = [];
  for (const line of (read("/proc/self/cgroup") ?? "").split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers !== "" && !controllers?.split(",").includes(controller))) continue;
    const mount = controllers === "" ? ROOT : `${ROOT}/${controller}`;
    for (let group = path; group !== "/"; group = posix.dirname(group)) folders.push(mount + group);
    folders.push(mount);
  }
  return folders;
}

function statValue(text: string | undefined, key: string): number {
  return Number(new RegExp(`^${key} (\\d+)$`, "m").exec(text ?? "")?.[1]);
}

/** The tightest limit. Use leaves out the cache that the kernel can drop, as `kubectl top` does. */
export function memoryLimit(read: ReadFile): MemoryLimit | undefined {
  return groupFolders(read, "memory")
    .map((folder) => {
      const stat = read(`${folder}/memory.stat`);
      const droppable = statValue(stat, "total_inactive_file") || statValue(stat, "inactive_file") || 0;
      return {
        limitBytes: Number(read(`${folder}/memory.max`) ?? read(`${folder}/memory.limit_in_bytes`)),
        usedBytes:
          Number(read(`${folder}/memory.current`) ?? read(`${folder}/memory.usage_in_bytes`)) - droppable,
      };
    })
    .filter(({ limitBytes, usedBytes }) => limitBytes > 0 && Number.isFinite(usedBytes))
    .sort((a, b) => a.limitBytes - b.limitBytes)[0];
}

export function cpuLimit(read: ReadFile): CpuLimit | undefined {
  return groupFolders(read, "cpu")
    .map((folder) => {
      const [quota, period] = read(`${folder}/cpu.max`)?.split(" ") ?? [
        read(`${folder}/cpu.cfs_quota_us`),
        read(`${folder}/cpu.cfs_period_us`),
      ];
      const usedNs = read(`${folder.replace(`${ROOT}/cpu`, `${ROOT}/cpuacct`)}/cpuacct.usage`);
      return {
        cores: Number(quota) / Number(period),
        usedMs:
          usedNs === undefined
            ? statValue(read(`${folder}/cpu.stat`), "usage_usec") / 1e3
            : Number(usedNs) / 1e6,
      };
    })
    .filter(({ cores, usedMs }) => cores > 0 && Number.isFinite(usedMs))
    .sort((a, b) => a.cores - b.cores)[0];
}
