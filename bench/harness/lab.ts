import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { hasEnded } from "../../cli/fleet/supervisor.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";

/** Beside the checkout's own files, since a temporary folder is often in memory, where a sync costs nothing. */
const HOME = join(PACKAGE_ROOT, ".build", "scratch");
const WAIT_MS = 120_000;
const POLL_MS = 20;
const SEARCH_PATH = `${process.env.PATH}${delimiter}/usr/sbin`;

export const OUTPOST = [process.execPath, join(PACKAGE_ROOT, "dist", "outpost.js")];

export interface Service {
  pid: number;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** The command that runs one of the benchmark's own TypeScript programs. */
export function typescriptProgram(path: string): string[] {
  return [process.execPath, join(PACKAGE_ROOT, "scripts", "run-typescript.js"), path];
}

export function findTool(name: string, debianPackage: string): string {
  const found = SEARCH_PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
  if (!found) throw new Error(`${name} is not on the PATH. Debian's package is ${debianPackage}.`);
  return found;
}

export async function until(what: string, isSo: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadlineMs = performance.now() + WAIT_MS; !(await isSo()); await delay(POLL_MS)) {
    if (performance.now() > deadlineMs) throw new Error(`Gave up waiting until ${what}.`);
  }
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Scratch folders and processes that end together. */
export class Lab {
  static readonly #open = new Set<Lab>();
  readonly #root: string;
  readonly #endings: (() => unknown)[] = [];

  private constructor() {
    mkdirSync(HOME, { recursive: true });
    this.#root = mkdtempSync(join(HOME, "lab-"));
  }

  static async run<T>(work: (lab: Lab) => Promise<T>): Promise<T> {
    const lab = new Lab();
    Lab.#open.add(lab);
    try {
      return await work(lab);
    } finally {
      await lab.#close();
    }
  }

  static async closeAll(): Promise<void> {
    for (const lab of [...Lab.#open].reverse()) await lab.#close();
  }

  folder(): string {
    return mkdtempSync(join(this.#root, "d-"));
  }

  onEnd(ending: () => unknown): void {
    this.#endings.push(ending);
  }

  /** Starts a server with no settings but `env`, and waits until it listens on `port`. */
  async start(
    [program = "", ...args]: string[],
    port: number,
    env: Record<string, string> = {},
  ): Promise<Service> {
    const logPath = join(this.folder(), "output.log");
    const log = openSync(logPath, "w");
    const child = spawn(program, args, {
      cwd: PACKAGE_ROOT,
      env: { PATH: SEARCH_PATH, ...env },
      stdio: ["ignore", log, log],
    });
    closeSync(log);
    await once(child, "spawn");
    const stop = async (signal: NodeJS.Signals = "SIGTERM"): Promise<void> => {
      if (!hasEnded(child) && child.kill(signal)) await once(child, "exit");
    };
    this.onEnd(stop);
    await until(`${program} listens`, () => {
      if (hasEnded(child))
        throw new Error(`${program} ${args.join(" ")} ended:\n${readFileSync(logPath, "utf8")}`);
      return isListening(port);
    });
    return { pid: child.pid as number, stop };
  }

  async #close(): Promise<void> {
    for (let ending = this.#endings.pop(); ending; ending = this.#endings.pop()) await ending();
    rmSync(this.#root, { recursive: true, force: true });
    // The file system finishes deleting later, and the next contender's syncs would wait for that.
    execFileSync("sync", ["--file-system", HOME]);
    Lab.#open.delete(this);
  }
}
