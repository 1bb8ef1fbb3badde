import { appendFileSync, writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { parseArgs } from "node:util";
import { EXIT, runToExit, stopRequested, UsageError } from "../../cli/exit.ts";
import type { Stack } from "../../cli/fleet/stack.ts";
import { table } from "../../cli/output.ts";
import { MINUTE_MS } from "../../shared/clock.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { KIB, MIB } from "../../shared/protocol/limits.ts";
import { Lab } from "../harness/lab.ts";
import { type Fleet, logEndings, startFleet } from "./fleet.ts";
import { Load } from "./load.ts";
import { findProcesses, type Sample, takeSample } from "./samples.ts";
import { logFaults, storageLines } from "./stored.ts";
import { type Trend, trendsOf } from "./trends.ts";
import { findInspector, liveHeapBytes } from "./worker-heap.ts";

const USAGE = "Usage: npm run soak -- [--minutes 30] [--host worker|node] [--samples FILE]";
const SAMPLES = 180;
/** Measuring the Worker's heap stops it for a moment. */
const SAMPLES_PER_HEAP = 30;
const SMALL_FILE_BYTES = 64 * KIB;

interface Options {
  minutes: number;
  host: Stack["host"];
  samplesPath: string | undefined;
}

function readOptions(): Options {
  try {
    const text = { type: "string" } as const;
    const { values } = parseArgs({ options: { minutes: text, host: text, samples: text } });
    const { host = "worker", samples: samplesPath } = values;
    const minutes = Number(values.minutes ?? 30);
    if (!(minutes >= 0.5 && minutes <= 1440)) throw new Error("--minutes must be from 0.5 to 1440.");
    if (host !== "worker" && host !== "node") throw new Error("--host must be worker or node.");
    if (process.platform !== "linux") throw new Error("The soak reads /proc, so it needs Linux.");
    if (samplesPath) writeFileSync(samplesPath, "");
    return { minutes, host, samplesPath };
  } catch (error) {
    throw new UsageError(`${errorMessage(error)}\n${USAGE}`);
  }
}

async function watch(fleet: Fleet, { minutes, samplesPath }: Options): Promise<Sample[]> {
  const processes = findProcesses(fleet);
  const inspector =
    fleet.stack.host === "worker" ? await findInspector(fleet.folder, [...processes.values()]) : undefined;
  const samples: Sample[] = [];
  let heapBytes = 0;
  const startMs = performance.now();
  for (let taken = 0; taken <= SAMPLES; taken++) {
    await delay(Math.max(0, startMs + (taken / SAMPLES) * minutes * MINUTE_MS - performance.now()));
    const sample = takeSample(processes, fleet.folder, (performance.now() - startMs) / MINUTE_MS);
    if (inspector && taken % SAMPLES_PER_HEAP === 0) heapBytes = await liveHeapBytes(inspector);
    if (inspector) sample.memory["the Worker's live heap"] = heapBytes;
    samples.push(sample);
    if (samplesPath) appendFileSync(samplesPath, `${JSON.stringify(sample)}\n`);
  }
  return samples;
}

function trendLines(trends: Trend[]): string[] {
  const rows = trends
    .filter(({ kind, atEnd }) => kind !== "file" || atEnd >= SMALL_FILE_BYTES)
    .map(({ kind, name, afterWarmUp, atEnd, perHour, grows, excuse }) => {
      const shown = (value: number): string =>
        kind === "descriptors" ? String(Math.round(value)) : `${(value / MIB).toFixed(1)} MiB`;
      const verdict = !grows ? "flat" : excuse ? `grows: ${excuse}` : "GROWS";
      return [kind, name, shown(afterWarmUp), shown(atEnd), shown(perHour), verdict];
    });
  return table([["WHAT", "OF", "AFTER WARM-UP", "AT THE END", "SLOPE PER HOUR", "VERDICT"], ...rows]);
}

async function soak(lab: Lab, options: Options): Promise<void> {
  const fleet = await startFleet(lab, options.host);
  console.log(`Soaking the fleet on the ${options.host} host for ${options.minutes} minutes…`);
  const load = new Load(fleet.stack);
  const ended = new AbortController();
  const [samples] = await Promise.all([
    watch(fleet, options)
      .catch((error: unknown) => Promise.reject(new Error(`${errorMessage(error)}\n${logEndings(fleet)}`)))
      .finally(() => ended.abort()),
    load.run(ended.signal),
  ]);
  const trends = trendsOf(samples);
  const cpuSeconds = (samples.at(-1)?.cpuSeconds ?? 0) - (samples[0]?.cpuSeconds ?? 0);
  const cpuPercent = Math.round((100 * cpuSeconds) / (options.minutes * 60));
  console.log(trendLines(trends).join("\n"));
  console.log(
    `\n${load.requests} requests, ${load.acceptedIds.size} events accepted, ${cpuPercent}% of a core.`,
  );

  const faults = [
    ...trends
      .filter(({ grows, excuse }) => grows && !excuse)
      .map(({ kind, name }) => `Grows: ${kind} of ${name}.`),
    ...[...load.failures].map(([message, times]) => `${times} times: ${message}`),
    ...(await logFaults(fleet, load)),
  ];
  await fleet.stop();
  console.log((await storageLines(fleet)).join("\n"));
  console.log(
    faults.join("\n") || "Nothing grows that should not, and each accepted event is in the log once.",
  );
  if (faults.length > 0) process.exitCode = EXIT.failed;
}

await runToExit(async () => {
  const options = readOptions();
  const interrupted = stopRequested().then(() => Promise.reject(new Error("Stopped before the end.")));
  await Lab.run((lab) => Promise.race([soak(lab, options), interrupted]));
});
