import { fileURLToPath } from "node:url";

/** Loaded whole, its hundred modules cost a node 15 MB. Bundled, only what is used is kept. */
const BUNDLED = /^drizzle-orm(\/|$)/;

/** Other packages stay outside the bundle, except a file imported as bytes, which Node itself cannot load. */
const filesFromPackages = {
  name: "files-from-packages",
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, with: { type } }) =>
      type === "bytes" || BUNDLED.test(path)
        ? { path: fileURLToPath(import.meta.resolve(path)), sideEffects: false }
        : undefined,
    ),
};

/** The esbuild options for a program that Node runs. */
export const FOR_NODE = {
  bundle: true,
  packages: "external",
  plugins: [filesFromPackages],
  platform: "node",
  format: "esm",
  target: "node20.19",
  logLevel: "warning",
};
