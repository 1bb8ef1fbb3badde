import type { Command } from "commander";
import { withExamples } from "../options.ts";

export function defineDemo(program: Command): void {
  const command = program
    .command("demo")
    .description("run a portal and a three-node outpost on this machine")
    .action(async () => {
      const { runLocalFleet } = await import("../fleet/local-fleet.ts");
      await runLocalFleet("node");
    });
  withExamples(command, "outpost demo", "OUTPOST_DEMO_DIR=/tmp/fleet outpost demo");
}
