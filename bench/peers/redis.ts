import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { reservePort } from "../../cli/fleet/ports.ts";
import { findTool, Lab } from "../harness/lab.ts";
import { CONNECTIONS } from "../harness/wrk.ts";

/** redis-benchmark stops at a count, not at a time. */
const EVENTS = 1_000_000;

/** Events a second into a stream whose log is synced before each reply. Its background rewrites are off. */
export function redisRate(event: string, perBatch: number): Promise<number> {
  return Lab.run(async (lab) => {
    const port = await reservePort();
    const settings = {
      bind: "127.0.0.1",
      port: String(port),
      dir: lab.folder(),
      save: "",
      appendonly: "yes",
      appendfsync: "always",
      "auto-aof-rewrite-percentage": "0",
    };
    const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
    await lab.start([findTool("redis-server", "redis-server"), ...flags], port);
    const { stdout } = await promisify(execFile)(findTool("redis-benchmark", "redis-tools"), [
      ...["-h", "127.0.0.1", "-p", port, "-c", CONNECTIONS, "-P", perBatch, "-n", EVENTS, "-q"].map(String),
      ...["XADD", "audit", "*", "event", event],
    ]);
    const rate = /([\d.]+) requests per second/.exec(stdout)?.[1];
    if (!rate) throw new Error(`redis-benchmark printed no rate:\n${stdout}`);
    return Number(rate);
  });
}
