import { createHash } from "node:crypto";

/** True time since the world began, as `1:02:03.004`. */
export const timeText = (ms) => new Date(ms).toISOString().slice(12, 23);

/** All that happened in a world, in order. */
export class Trace {
  lines = [];
  /** What must not have happened, each as `check: what was seen`. */
  findings = [];
  #hash = createHash("sha256");
  #scheduler;
  #folder;

  constructor(scheduler, folder) {
    this.#scheduler = scheduler;
    this.#folder = folder;
  }

  /** `unseen` is too long to read, but counts towards the digest. */
  add(who, text, unseen = "") {
    const line = `${timeText(this.#scheduler.nowMs)} ${who.padEnd(8)} ${text}`.replaceAll(this.#folder, "");
    this.lines.push(line);
    this.#hash.update(`${line}\n${unseen.replaceAll(this.#folder, "")}\n`);
  }

  fail(check, text) {
    this.findings.push(`${check}: ${text}`);
    this.add("FAILED", `${check}: ${text}`);
  }

  /** No fault of a network or a clock is a reason to log an error. */
  logger(who) {
    const note = (fields, message) => this.add(who, `log: ${message}`, JSON.stringify(fields));
    const log = {
      debug() {},
      info: note,
      warn: note,
      error: (_, message) => this.fail("errors", `${who} logged "${message}"`),
      child: () => log,
    };
    return log;
  }

  digest() {
    return this.#hash.copy().digest("hex").slice(0, 16);
  }
}
