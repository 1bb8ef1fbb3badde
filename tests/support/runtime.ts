import { FakeClock } from "./fake-clock.ts";

/** A logger that keeps what it is given in `records`, and the messages alone in `messages`. */
export function recordingLogger(records = [], name = undefined) {
  const at = (level) => (fields, msg) => void records.push({ level, name, ...fields, msg });
  return {
    records,
    get messages() {
      return records.map((record) => record.msg);
    },
    debug: at("debug"),
    info: at("info"),
    warn: at("warn"),
    error: at("error"),
    child: (bindings) => recordingLogger(records, bindings.name),
  };
}

/** A random of 0.5 means no jitter. */
export function fakeRuntime(overrides = {}) {
  return { clock: new FakeClock(), random: () => 0.5, log: recordingLogger(), ...overrides };
}
