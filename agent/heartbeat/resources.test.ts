import { cpus, tmpdir } from "node:os";
import { expect, test } from "vitest";
import { FakeClock } from "../../tests/support/fake-clock.ts";
import { cpuLimit, memoryLimit } from "./cgroup.ts";
import { ResourceMeter } from "./resources.ts";

const reading = (groups, files) => (path) =>
  path === "/proc/self/cgroup" ? groups : files[path.replace("/sys/fs/cgroup/", "")];

test("cgroup v2: the tightest limit counts, even on the pod, without the cache that can be dropped", () => {
  const read = reading("0::/pod/app\n", {
    "pod/app/memory.max": "max\n",
    "pod/app/memory.current": "100\n",
    "pod/app/cpu.max": "200000 100000\n",
    "pod/app/cpu.stat": "usage_usec 1000\n",
    "pod/memory.max": "1000\n",
    "pod/memory.current": "600\n",
    "pod/memory.stat": "active_file 7\ninactive_file 100\n",
    "pod/cpu.max": "50000 100000\n",
    "pod/cpu.stat": "usage_usec 3000\n",
  });
  expect([memoryLimit(read), cpuLimit(read)]).toEqual([
    { limitBytes: 1000, usedBytes: 500 },
    { cores: 0.5, usedMs: 3 },
  ]);
});

test("cgroup v1: a container sees its own group at the root of each mount", () => {
  const read = reading("5:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n", {
    "memory/memory.limit_in_bytes": "1000\n",
    "memory/memory.usage_in_bytes": "600\n",
    "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 200\n",
    "cpu/cpu.cfs_quota_us": "150000\n",
    "cpu/cpu.cfs_period_us": "100000\n",
    "cpuacct/cpuacct.usage": "4000000\n",
  });
  expect([memoryLimit(read), cpuLimit(read)]).toEqual([
    { limitBytes: 1000, usedBytes: 400 },
    { cores: 1.5, usedMs: 4 },
  ]);
});

test.each([
  ["0::/", { "cpu.max": "max 100000", "cpu.stat": "usage_usec 1" }],
  [
    "3:cpu:/",
    { "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000", "cpuacct/cpuacct.usage": "1" },
  ],
  [undefined, {}],
])("no quota is no limit (%s)", (groups, files) => {
  expect(cpuLimit(reading(groups, files))).toBeUndefined();
});

test.each([
  ["the quota", 0.5, 0.5],
  ["the machine, where the quota is larger", 10_000, cpus().length],
])("use is a share of %s", async (_, quotaCores, usableCores) => {
  const clock = new FakeClock();
  const files = {
    "cpu.max": `${quotaCores * 1000} 1000`,
    "cpu.stat": "usage_usec 0",
    "memory.max": "1000",
    "memory.current": "255",
  };
  const meter = new ResourceMeter(clock, tmpdir(), reading("0::/", files));
  await clock.advance(1000);
  files["cpu.stat"] = `usage_usec ${usableCores * 400_000}`;
  expect(meter.measure()).toMatchObject({ cpu_percent: 40, memory_percent: 25.5 });
});

test("this machine gives real figures from the first heartbeat, and a missing disk gives null", () => {
  for (const figure of Object.values(new ResourceMeter(new FakeClock(), tmpdir()).measure())) {
    expect(figure).toSatisfy((value) => typeof value === "number" && value >= 0 && value <= 100);
  }
  expect(new ResourceMeter(new FakeClock(), "/no/such/folder").measure().disk_percent).toBeNull();
});
