import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { request } from "undici";
import { errorMessage } from "../../shared/error-message.ts";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";
import { signalGroup } from "./signal-group.ts";

const START_TIMEOUT_MS = 90_000;
const STOP_TIMEOUT_MS = 8000;
const POLL_MS = 100;
const LOG_LINES_SHOWN = 15;

/** Settings meant for a real node or portal must not reach the local fleet's. */
const FOREIGN_SETTING =
  /^(OUTPOST_|PORTAL_|PLATFORM_|CLOUD_|AUDIT_|POLICY_|BUNDLE_|LIBSQL_|SQLD_|API_KEY_|ORG_ID$)|^(https?|all)_proxy$/i;

export interface Service {
  name: string;
  command: string[];
  env?: Record<string, string>;
  /** Answers 200 once the service is up. */
  readyUrl: string;
}

/** Runs the local fleet's processes. One that a user kills comes back after a while, so an outage can be watched. */
export class Supervisor {
  readonly #folder: string;
  readonly #restartAfterMs: number;
  readonly #running = new Map<string, ChildProcess>();
  readonly #stopping = new AbortController();
  readonly #reaper = spawn(process.execPath, [join(PACKAGE_ROOT, "dist", "reaper.js")], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });

  constructor(folder: string, restartAfterMs: number) {
    this.#folder = folder;
    this.#restartAfterMs = restartAfterMs;
    this.#reaper.stdin.on("error", () => undefined);
  }

  async start(service: Service): Promise<void> {
    const { signal } = this.#stopping;
    signal.throwIfAborted();
    const child = this.#spawn(service);
    const deadlineMs = performance.now() + START_TIMEOUT_MS;
    while (!(await answers(service.readyUrl))) {
      if (hasEnded(child) || performance.now() > deadlineMs)
        throw new Error(this.#startFailure(service.name));
      await delay(POLL_MS, undefined, { signal });
    }
    child.once("exit", () => void this.#restart(service));
  }

  /** Stops the services in waves, so that nodes can say goodbye before the portal goes. */
  async stop(waves: string[][]): Promise<void> {
    this.#stopping.abort();
    for (const names of waves) await Promise.all(names.map((name) => this.#stopOne(name)));
    this.#reaper.stdin.end();
    if (!hasEnded(this.#reaper)) await once(this.#reaper, "exit");
  }

  #spawn({ name, command: [program = "", ...args], env }: Service): ChildProcess {
    const inherited = Object.entries(process.env).filter(([variable]) => !FOREIGN_SETTING.test(variable));
    const log = openSync(this.#path(name, "log"), "a", 0o600);
    // In its own group, so that Ctrl-C reaches the supervisor alone, which then stops things in order.
    const child = spawn(program, args, {
      cwd: this.#folder,
      env: { ...Object.fromEntries(inherited), ...env },
      detached: true,
      stdio: ["ignore", log, log],
    });
    closeSync(log);
    child.on("error", (error) => console.error(`${name}: ${error.message}`));
    const { pid } = child;
    if (pid === undefined) return child;
    this.#running.set(name, child);
    this.#reaper.stdin.write(`+${pid}\n`);
    writeFileSync(this.#path(name, "pid"), `${pid}\n`);
    child.once("exit", () => {
      signalGroup(pid, "SIGKILL");
      this.#running.delete(name);
      this.#reaper.stdin.write(`-${pid}\n`);
      rmSync(this.#path(name, "pid"), { force: true });
    });
    return child;
  }

  async #restart(service: Service): Promise<void> {
    const { signal } = this.#stopping;
    if (signal.aborted) return;
    console.log(
      `${service.name} has stopped. It will start again in ${this.#restartAfterMs / 1000} seconds.`,
    );
    try {
      await delay(this.#restartAfterMs, undefined, { signal });
      if (await answers(service.readyUrl)) return console.log(`${service.name} was started by someone else.`);
      await this.start(service);
      console.log(`${service.name} is back.`);
    } catch (error) {
      if (!signal.aborted) console.error(errorMessage(error));
    }
  }

  async #stopOne(name: string): Promise<void> {
    const child = this.#running.get(name);
    const pid = child?.pid;
    if (!child || pid === undefined) return;
    const deadline = setTimeout(() => signalGroup(pid, "SIGKILL"), STOP_TIMEOUT_MS);
    signalGroup(pid, "SIGTERM");
    await once(child, "exit");
    clearTimeout(deadline);
  }

  #startFailure(name: string): string {
    const lines = readFileSync(this.#path(name, "log"), "utf8").trimEnd().split("\n").slice(-LOG_LINES_SHOWN);
    return `${name} did not start. The end of ${this.#path(name, "log")}:\n${lines.join("\n")}`;
  }

  #path(name: string, extension: "log" | "pid"): string {
    return join(this.#folder, `${name}.${extension}`);
  }
}

export function hasEnded(child: ChildProcess): boolean {
  return child.pid === undefined || child.exitCode !== null || child.signalCode !== null;
}

async function answers(url: string): Promise<boolean> {
  try {
    const { statusCode, body } = await request(url, { reset: true, signal: AbortSignal.timeout(2000) });
    await body.dump();
    return statusCode === 200;
  } catch {
    return false;
  }
}
