import { readFileSync, statfsSync } from "node:fs";
import { cpus, freemem, totalmem } from "node:os";
import type { Clock } from "../../shared/clock.ts";
import type { ResourceUsage } from "../../shared/protocol/heartbeat.ts";
import { cpuLimit, memoryLimit, type ReadFile } from "./cgroup.ts";

/** The kernel counts in ticks of 10 ms, so a shorter window would give noise. */
const MIN_CPU_WINDOW_MS = 100;

interface CpuSample {
  atMs: number;
  usedMs: number;
  cores: number;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function percent(used: number, capacity: number): number | null {
  // A quota is enforced by period, so a window can show a little more than all of it.
  return capacity > 0 && used >= 0 ? Math.min(100, Math.round((used / capacity) * 1000) / 10) : null;
}

/** Use of the container's limits where there are any, else of the machine. A figure that cannot be read is null. */
export class ResourceMeter {
  readonly #clock: Clock;
  readonly #diskPath: string;
  readonly #read: ReadFile;
  #lastCpu: CpuSample;
  #cpuPercent: number | null = null;

  constructor(
    clock: Clock,
    diskPath: string,
    read: ReadFile = (path) => attempt(() => readFileSync(path, "utf8")),
  ) {
    this.#clock = clock;
    this.#diskPath = diskPath;
    this.#read = read;
    this.#lastCpu = this.#sampleCpu();
  }

  measure(): ResourceUsage {
    return { cpu_percent: this.#cpu(), memory_percent: this.#memory(), disk_percent: this.#disk() };
  }

  #cpu(): number | null {
    const sample = this.#sampleCpu();
    const windowMs = sample.atMs - this.#lastCpu.atMs;
    if (windowMs >= MIN_CPU_WINDOW_MS) {
      this.#cpuPercent = percent(sample.usedMs - this.#lastCpu.usedMs, windowMs * sample.cores);
      this.#lastCpu = sample;
    }
    // The first heartbeat comes too soon for a window, so it gives this process's share since it started.
    const { user, system } = process.cpuUsage();
    return this.#cpuPercent ?? percent((user + system) / 1000, process.uptime() * 1000 * sample.cores);
  }

  #sampleCpu(): CpuSample {
    const atMs = this.#clock.monotonicMs();
    const limit = cpuLimit(this.#read);
    const cores = cpus();
    // A quota above the machine's cores can never be used up, and would hide a saturated node.
    if (limit)
      return { atMs, usedMs: limit.usedMs, cores: Math.min(limit.cores, cores.length || limit.cores) };
    const usedMs = cores.reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);
    return { atMs, usedMs, cores: cores.length };
  }

  #memory(): number | null {
    const limit = memoryLimit(this.#read);
    if (limit && limit.limitBytes < totalmem()) return percent(limit.usedBytes, limit.limitBytes);
    return percent(totalmem() - freemem(), totalmem());
  }

  /** As `df` counts: blocks reserved for root are neither used nor available. */
  #disk(): number | null {
    const disk = attempt(() => statfsSync(this.#diskPath));
    return disk ? percent(disk.blocks - disk.bfree, disk.blocks - disk.bfree + disk.bavail) : null;
  }
}
