import fc from "fast-check";
import { expect, test } from "vitest";
import { check, edited } from "../../tests/support/property.ts";
import { cpuLimit, memoryLimit } from "./cgroup.ts";

const limits = fc.array(fc.option(fc.integer({ min: 1, max: 2 ** 30 })), { minLength: 1, maxLength: 4 });

/** A group for each limit, one inside the other. Null is no limit. */
function filesOf(limits, legacy) {
  const path = "/a:b c".repeat(limits.length - 1) || "/";
  const files = {
    "/proc/self/cgroup": legacy ? `5:memory:${path}\n4:cpu,cpuacct:${path}\n` : `0::${path}\n`,
  };
  for (const [depth, limit] of limits.entries()) {
    const add = (controller, name, text) => {
      files[`/sys/fs/cgroup${legacy ? `/${controller}` : ""}${"/a:b c".repeat(depth)}/${name}`] = `${text}\n`;
    };
    add("memory", legacy ? "memory.limit_in_bytes" : "memory.max", limit ?? "max");
    add("memory", legacy ? "memory.usage_in_bytes" : "memory.current", 1000);
    add(
      "memory",
      "memory.stat",
      `active_file 1\n${legacy ? "inactive_file 2\ntotal_" : ""}inactive_file 300`,
    );
    if (legacy) {
      add("cpu", "cpu.cfs_quota_us", limit ?? -1);
      add("cpu", "cpu.cfs_period_us", 100_000);
      add("cpuacct", "cpuacct.usage", 5_000_000);
    } else {
      add("cpu", "cpu.max", `${limit ?? "max"} 100000`);
      add("cpu", "cpu.stat", "usage_usec 5000\nuser_usec 1");
    }
  }
  return files;
}

test("the tightest limit on the way to the root counts, in both layouts", () => {
  check(limits, fc.boolean(), (limits, legacy) => {
    const files = filesOf(limits, legacy);
    const [least] = limits.filter(Boolean).sort((left, right) => left - right);
    expect(memoryLimit((path) => files[path])).toEqual(least && { limitBytes: least, usedBytes: 700 });
    expect(cpuLimit((path) => files[path])).toEqual(least && { cores: least / 100_000, usedMs: 5 });
  });
});

test("a damaged file gives no limit or a positive one, and never a NaN", () => {
  const damage = fc.tuple(limits, fc.boolean(), fc.nat()).chain(([limits, legacy, at]) => {
    const files = filesOf(limits, legacy);
    const path = Object.keys(files)[at % Object.keys(files).length];
    return edited(fc.constant(files[path]), ["/", "//", "..", ":", " ", "-", "x"]).map((text) => ({
      ...files,
      [path]: text,
    }));
  });
  check(damage, (files) => {
    for (const read of [memoryLimit, cpuLimit]) {
      const [limit, used] = Object.values(read((path) => files[path]) ?? { limit: 1, used: 0 });
      expect([limit > 0, Number.isFinite(used)]).toEqual([true, true]);
    }
  });
});
