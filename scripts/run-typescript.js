// Runs the TypeScript program named by the first argument, which Node 20 cannot load by itself.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { FOR_NODE } from "./for-node.js";

const [entry] = process.argv.splice(2, 1);
// One folder below the root, like dist/, because that is how the code finds its migrations.
const outfile = resolve(".build", entry.replaceAll("/", "-").replace(/\.ts$/, ".js"));
await build({ ...FOR_NODE, entryPoints: [entry], outfile });
process.argv[1] = outfile;
await import(pathToFileURL(outfile).href);
