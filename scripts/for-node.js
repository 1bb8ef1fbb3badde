import { fileURLToPath } from "node:url";

/** Packages stay outside the bundle, except a file imported as bytes, which Node itself cannot load. */
const filesFromPackages = {
  name: "files-from-packages",
  setup: (bundler) =>
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, with: { type } }) =>
      type === "bytes" ? { path: fileURLToPath(import.meta.resolve(path)) } : undefined,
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
