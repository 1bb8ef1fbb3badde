import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** esbuild, and so wrangler, knows `with { type: "bytes" }`. Vite does not. */
const fileImports = {
  name: "file-imports",
  enforce: "pre",
  transform(code, id) {
    if (!id.endsWith("assets.ts")) return undefined;
    const read = (path) => JSON.stringify(readFileSync(createRequire(id).resolve(path), "utf8"));
    return code.replace(
      /^import (\w+) from "(.+)" with \{ type: "bytes" \};$/gm,
      (_, name, path) => `const ${name} = new TextEncoder().encode(${read(path)});`,
    );
  },
};

const project = (name, include, testTimeout) => ({
  plugins: [fileImports],
  test: {
    name,
    include,
    // Generous, since they only stop a hang, and two cores are shared with the processes under test.
    testTimeout,
    // No test mocks a module, and loading them again for each file would take minutes.
    isolate: false,
    restoreMocks: true,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 60_000 } },
  },
});

export default defineConfig({
  test: {
    // Most tests wait on processes and sockets, so the default of one worker on two cores leaves one idle.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      project("unit", ["{shared,agent,portal-worker,cli}/**/*.test.ts"], 90_000),
      project("processes", ["tests/*.test.ts"], 240_000),
      project("system", ["tests/system/*.test.ts"], 480_000),
    ],
  },
});
