import { createRequire } from "node:module";
import { dirname } from "node:path";

/** Found by name, so that it is right from the sources, from `dist/` and from an installed package. */
export const PACKAGE_ROOT: string = dirname(
  createRequire(import.meta.url).resolve("outpost-fleet/package.json"),
);
