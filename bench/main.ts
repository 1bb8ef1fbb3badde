import { availableParallelism, cpus } from "node:os";
import { Argument, InvalidArgumentError, program } from "commander";
import { errorMessage } from "../shared/error-message.ts";
import { Lab } from "./harness/lab.ts";
import { type Benchmark, type Comparison, isMet, reportLines } from "./harness/report.ts";
import type { Plan } from "./harness/rounds.ts";
import { acceptBatches, acceptSingles } from "./node/accept.ts";
import { gateway } from "./node/gateway.ts";
import { health } from "./node/health.ts";
import { memory } from "./node/memory.ts";
import { peers } from "./node/peers.ts";
import { PORTAL_BENCHMARKS } from "./portal/benchmarks.ts";

const BENCHMARKS: Record<string, Benchmark> = {
  ...PORTAL_BENCHMARKS,
  singles: acceptSingles,
  batches: acceptBatches,
  gateway,
  memory,
  peers,
  health,
};

function smallCount(text: string): number {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 to 99.");
  return Number(text);
}

/** One that cannot run fails the command, but does not cost the figures of the others. */
async function run(names: string[], plan: Plan): Promise<void> {
  const comparisons: Comparison[] = [];
  for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
    if (names.length > 0 && !names.includes(name)) continue;
    console.error(`Measuring ${name}`);
    try {
      comparisons.push(...(await benchmark(plan)));
    } catch (error) {
      console.error(`${name} failed: ${errorMessage(error)}`);
      process.exitCode = 1;
    }
  }
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  console.log(`${plan.rounds} rounds, loads of ${plan.seconds} s\n\n${reportLines(comparisons).join("\n")}`);
  if (comparisons.some((comparison) => isMet(comparison) === false)) process.exitCode ??= 3;
}

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => Lab.closeAll().finally(() => process.exit(1)));
}

await program
  .name("npm run bench --")
  .description(
    "Measures Outpost beside its peers. Exits with 1 if a benchmark failed, else with 3 if a target was missed.",
  )
  .addArgument(new Argument("[names...]", "all, if none is named").choices(Object.keys(BENCHMARKS)))
  .option("--rounds <count>", "how often each is repeated", smallCount, 3)
  .option("--seconds <count>", "how long each load lasts", smallCount, 5)
  .action(run)
  .parseAsync();
