import { runToExit } from "../exit.ts";
import { runLocalFleet } from "./local-fleet.ts";

await runToExit(() => runLocalFleet("worker"));
