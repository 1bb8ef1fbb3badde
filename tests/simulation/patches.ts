import nodeCrypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { ResourceMeter } from "../../agent/heartbeat/resources.ts";
import { StoredFile } from "../../agent/policy/store.ts";

/** Replaces properties for the life of one world. */
export class Patches {
  #undo = [];

  describe(target, name, descriptor) {
    const own = Object.getOwnPropertyDescriptor(target, name);
    Object.defineProperty(target, name, { configurable: true, ...descriptor });
    this.#undo.unshift(() => (own ? Object.defineProperty(target, name, own) : delete target[name]));
  }

  /** `replace` is given the original. It throws if there is none, so that a renamed method is noticed. */
  wrap(target, name, replace) {
    if (typeof target[name] !== "function") throw new Error(`There is no function ${name} to replace`);
    this.describe(target, name, { writable: true, value: replace(target[name]) });
  }

  restore() {
    for (const undo of this.#undo.splice(0)) undo();
    syncBuiltinESMExports();
  }
}

/** What the product takes from the real machine, and so would differ between two runs of one seed. */
export function removeChance(patches, scheduler, random) {
  const hex = (digits) => Array.from({ length: digits }, () => random.between(0, 15).toString(16)).join("");
  const uuid = () => `${hex(8)}-${hex(4)}-4${hex(3)}-8${hex(3)}-${hex(12)}`;
  patches.wrap(Math, "random", () => random.next);
  patches.wrap(nodeCrypto, "randomUUID", () => uuid);
  patches.wrap(crypto, "randomUUID", () => uuid);
  patches.wrap(crypto, "getRandomValues", () => (bytes) => {
    bytes.set(bytes.map(() => random.between(0, 255)));
    return bytes;
  });
  for (const name of ["importKey", "exportKey", "sign", "verify", "digest"]) {
    patches.wrap(
      crypto.subtle,
      name,
      (real) =>
        (...args) =>
          scheduler.inTurn(() => real.apply(crypto.subtle, args)),
    );
  }
  patches.wrap(
    StoredFile.prototype,
    "write",
    (real) =>
      function (content) {
        return scheduler.inTurn(() => real.call(this, content));
      },
  );
  patches.wrap(ResourceMeter.prototype, "measure", () => () => ({
    cpu_percent: 10,
    memory_percent: 20,
    disk_percent: 30,
  }));
  syncBuiltinESMExports();
}
