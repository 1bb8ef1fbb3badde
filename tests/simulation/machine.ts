import { copyFileSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Mutex } from "../../shared/mutex.ts";

export const EPOCH_MS = Date.parse("2026-03-13T21:00:00Z");

/**
 * A host with a wall clock and a disk, which runs one program. `boot(life)` starts that and answers with its
 * `fetch`, `stop` for a clean end, and `release`, which only closes its files.
 */
export class Machine {
  /** The process that is running, if any. */
  life;
  /** Each setting of the wall clock, oldest first. */
  offsets = [{ fromMs: 0, offsetMs: 0 }];
  #world;
  #boot;
  #disk;
  #boots = 0;
  #turn = new Mutex();

  constructor(world, name, disk, boot) {
    this.name = name;
    this.#world = world;
    this.#disk = disk;
    this.#boot = boot;
    world.network.attach(this);
  }

  /** Undefined while connections are refused. */
  get fetch() {
    return this.life?.listening ? this.life.program.fetch : undefined;
  }

  stepClock(deltaMs) {
    this.offsets.push({
      fromMs: this.#world.scheduler.nowMs,
      offsetMs: this.offsets.at(-1).offsetMs + deltaMs,
    });
  }

  start() {
    return this.#turn.run(async () => {
      const life = {
        name: this.name,
        alive: true,
        folder: this.#copyDisk(),
        log: this.#world.trace.logger(this.name),
      };
      life.clock = this.#clockOf(life);
      this.life = life;
      life.program = await this.#boot(life);
      life.listening = true;
      this.#world.trace.add(this.name, "is up");
    });
  }

  stop() {
    return this.#turn.run(async () => {
      this.life.listening = false;
      await this.life.program.stop();
      await this.powerOff();
    });
  }

  crash() {
    return this.#turn.run(() => this.powerOff());
  }

  /** The next process gets the files as they are now, so nothing that this one does on closing reaches it. */
  async powerOff() {
    const { life } = this;
    if (!life) return;
    this.life = undefined;
    life.alive = false;
    this.#disk = life.folder;
    this.#disk = this.#copyDisk();
    await life.program?.release();
    this.#world.trace.add(this.name, "is down");
  }

  #copyDisk() {
    const folder = join(this.#world.folder, `${this.name}.${this.#boots++}`);
    mkdirSync(folder);
    for (const file of readdirSync(this.#disk).filter((name) => !/(-shm|\.lock)$/.test(name))) {
      copyFileSync(join(this.#disk, file), join(folder, file));
    }
    return folder;
  }

  #clockOf(life) {
    const { scheduler } = this.#world;
    const bootedMs = scheduler.nowMs;
    return {
      wallMs: () => EPOCH_MS + scheduler.nowMs + this.offsets.at(-1).offsetMs,
      monotonicMs: () => scheduler.nowMs - bootedMs,
      after: (delayMs, callback) => scheduler.after(delayMs, () => life.alive && callback()),
    };
  }
}
