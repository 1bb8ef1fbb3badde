import { join } from "node:path";
import type { Readable } from "node:stream";
import type { Miniflare } from "miniflare";
import { PACKAGE_ROOT } from "../../shared/node/package-root.ts";

export const WRANGLER_CONFIG = join(PACKAGE_ROOT, "wrangler.toml");

/** A bundled Worker in workerd, on loopback, with the settings of wrangler.toml. The tests use it too. */
export async function inMiniflare(script: string, bindings: Record<string, string>): Promise<Miniflare> {
  const [{ Miniflare }, { unstable_readConfig }] = await Promise.all([
    import("miniflare"),
    import("wrangler"),
  ]);
  const config = unstable_readConfig({ config: WRANGLER_CONFIG });
  const objects: { name: string; class_name: string }[] = config.durable_objects.bindings;
  return new Miniflare({
    modules: [{ type: "ESModule", path: "worker.js", contents: script }],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    durableObjects: Object.fromEntries(
      objects.map(({ name, class_name }) => [name, { className: class_name, useSQLite: true }]),
    ),
    bindings,
    cf: false,
    // Lets a caller fire the Cron Trigger, at /cdn-cgi/handler/scheduled.
    unsafeTriggerHandlers: true,
    host: "127.0.0.1",
    handleRuntimeStdio: (stdout: Readable, stderr: Readable) => void [stdout.resume(), stderr.resume()],
  });
}
