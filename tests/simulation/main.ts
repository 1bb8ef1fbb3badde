import { Command, InvalidArgumentError, Option } from "commander";
import { openFolders } from "./folders.ts";
import { SABOTAGES } from "./sabotage.ts";
import { runSeeds, serveSeeds } from "./workers.ts";
import { simulate } from "./world.ts";

const PROGRESS_EVERY = 25;

const wholeNumber = (min, max) => (text) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
};

async function replay({ seed, sabotage }) {
  const folders = await openFolders();
  const { lines, findings, digest } = await simulate(seed, folders, sabotage).finally(folders.remove);
  console.log(lines.join("\n"));
  console.log(`Seed ${seed} ${findings.length > 0 ? "failed" : "passed"}; trace digest ${digest}`);
  return findings.length === 0;
}

async function runMany({ seeds: count, from, jobs, sabotage }) {
  const seeds = Array.from({ length: count }, (_, index) => from + index);
  const sums = { minutes: 0, faults: 0, requests: 0, events: 0, alerts: 0, cpuSeconds: 0 };
  let [done, failed] = [0, 0];
  function report({ seed, findings, totals }) {
    done += 1;
    for (const [name, value] of Object.entries(totals)) sums[name] += value;
    if (findings.length > 0) {
      failed += 1;
      const command = `npm run -s simulate -- --seed ${seed}${sabotage ? ` --sabotage ${sabotage}` : ""}`;
      console.log([`Seed ${seed} failed. Replay it with: ${command}`, ...findings].join("\n  "));
    }
    if (done % PROGRESS_EVERY === 0 && done < count)
      console.log(`${done} of ${count} seeds, ${failed} failed`);
  }
  await Promise.all(Array.from({ length: Math.min(jobs, count) }, () => runSeeds(seeds, sabotage, report)));
  console.log(
    `${done - failed} seeds passed and ${failed} failed: ${Math.round(sums.minutes / 60)} simulated hours, ` +
      `${sums.faults} faults, ${sums.requests} requests, ${sums.events} events, ${sums.alerts} alerts; ` +
      `${(sums.cpuSeconds / done).toFixed(2)} s of CPU a seed`,
  );
  return failed === 0;
}

const options = new Command("npm run simulate --")
  .description("Run nodes and a portal through seeded faults, on a simulated clock and network")
  .option("--seeds <count>", "how many seeds to run", wholeNumber(1, 1e6), 20)
  .option("--from <seed>", "the first of them", wholeNumber(0, 1e15), 1)
  .option("--jobs <count>", "how many processes share them", wholeNumber(1, 256), 1)
  .addOption(
    new Option("--seed <seed>", "replay one seed, and print its trace")
      .argParser(wholeNumber(0, 1e15))
      .conflicts(["seeds", "from"]),
  )
  .addOption(new Option("--sabotage <part>", "break a part on purpose").choices(Object.keys(SABOTAGES)))
  .addOption(new Option("--worker").hideHelp())
  .parse()
  .opts();

if (options.worker) await serveSeeds();
else process.exitCode = (await (options.seed === undefined ? runMany : replay)(options)) ? 0 : 1;
