import { defineConfig } from "vitest/config";

const project = (name, include, testTimeout) => ({
  test: {
    name,
    include,
    testTimeout,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000 } },
  },
});

export default defineConfig({
  test: {
    projects: [
      project("unit", ["{shared,agent,portal-worker,cli}/**/*.test.ts"], 30_000),
      project("processes", ["tests/*.test.ts"], 120_000),
      project("system", ["tests/system/*.test.ts"], 240_000),
    ],
  },
});
