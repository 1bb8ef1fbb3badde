// Ends the local fleet's processes if its supervisor is killed outright. It reads "+pid" and "-pid" lines, and
// acts when its input closes.
import { createInterface } from "node:readline";
import { signalGroup } from "./signal-group.ts";

const pids = new Set<number>();
for await (const line of createInterface({ input: process.stdin })) {
  pids[line.startsWith("+") ? "add" : "delete"](Number(line.slice(1)));
}
for (const pid of pids) signalGroup(pid, "SIGKILL");
