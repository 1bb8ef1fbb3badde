import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { findTool, type Lab } from "./lab.ts";
import { WARM_UP_SECONDS } from "./rounds.ts";

export const CONNECTIONS = 64;

export interface Request {
  path: string;
  headers?: Record<string, string>;
  /** Makes it a POST. */
  body?: string;
}

export interface Load {
  /** Requests that were answered with a 2xx. */
  answered: number;
  perSecond: number;
  /** Other statuses, broken connections, and answers that took more than ten seconds. */
  errors: number;
  p99Ms: number;
}

/** Requests are made ready beforehand, so that wrk takes as little of the machine as it can. */
const SCRIPT = `
local prepared, turn = {}, 0
function init(args)
  local text = io.open(args[1], "rb"):read("*a")
  for request in text:gmatch("[^%z]+") do prepared[#prepared + 1] = request end
end
function request()
  turn = turn % #prepared + 1
  return prepared[turn]
end
function done(summary, latency)
  local errors = summary.errors
  print(string.format("figures %d %d %d %d %d", summary.requests, errors.status,
    errors.connect + errors.read + errors.write + errors.timeout, summary.duration, latency:percentile(99)))
end`;

function onTheWire(host: string, { path, headers, body }: Request): string {
  const bodyFields = body && {
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
  };
  const fields = Object.entries({ host, ...bodyFields, ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  return `${body ? "POST" : "GET"} ${path} HTTP/1.1\r\n${fields.join("")}\r\n${body ?? ""}`;
}

/** Sends `requests` in turn, over and over, as fast as they are answered. */
export async function load(
  lab: Lab,
  origin: string,
  requests: Request[],
  seconds: number,
  connections = CONNECTIONS,
): Promise<Load> {
  const folder = lab.folder();
  const [script, prepared] = [join(folder, "load.lua"), join(folder, "requests")];
  const { host } = new URL(origin);
  writeFileSync(script, SCRIPT);
  writeFileSync(prepared, requests.map((request) => onTheWire(host, request)).join("\0"));
  const options = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "10s", "-s", script];
  const { stdout } = await promisify(execFile)(findTool("wrk", "wrk"), [...options, origin, "--", prepared]);
  const figures = /^figures (.+)$/m.exec(stdout)?.[1];
  if (!figures) throw new Error(`wrk printed no figures:\n${stdout}`);
  const [total = 0, refused = 0, broken = 0, durationUs = 0, p99Us = 0] = figures.split(" ").map(Number);
  const answered = total - refused;
  return {
    answered,
    perSecond: answered / (durationUs / 1e6),
    errors: refused + broken,
    p99Ms: p99Us / 1000,
  };
}

/** A load after a warm-up. It fails if any request does, since a rate of errors means nothing. */
export async function warmLoad(
  lab: Lab,
  origin: string,
  requests: Request[],
  seconds: number,
): Promise<Load> {
  const warmUp = await load(lab, origin, requests, WARM_UP_SECONDS);
  const measured = await load(lab, origin, requests, seconds);
  const errors = warmUp.errors + measured.errors;
  if (errors > 0) throw new Error(`${errors} requests to ${origin}${requests[0]?.path} failed.`);
  return measured;
}
