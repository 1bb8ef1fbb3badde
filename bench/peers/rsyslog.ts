import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { reservePort } from "../../cli/fleet/ports.ts";
import { findTool, Lab } from "../harness/lab.ts";
import { CONNECTIONS } from "../harness/wrk.ts";

const OFFER = "relp_version=0\nrelp_software=outpost-bench\ncommands=syslog";
const ACKNOWLEDGEMENT = / rsp \d+ 200 OK/g;

/** Found from the program, so that packages unpacked into a folder work as well as installed ones. */
function moduleFolder(program: string): string {
  const lib = join(dirname(program), "..", "lib");
  const folders = ["", ...readdirSync(lib)].map((platform) => join(lib, platform, "rsyslog"));
  const found = folders.find((folder) => existsSync(join(folder, "imrelp.so")));
  if (!found) throw new Error("rsyslog's RELP module is missing. Debian's package is rsyslog-relp.");
  return found;
}

/** Sends a batch over RELP, waits for all its acknowledgements, and sends the next. */
function sendBatches(
  lab: Lab,
  port: number,
  event: string,
  perBatch: number,
  count: (acknowledged: number) => void,
): void {
  const socket = connect(port, "127.0.0.1").setEncoding("latin1");
  lab.onEnd(() => socket.destroy());
  let [sent, answered, unread] = [0, 0, ""];
  const frame = (command: string, data: string): string => `${++sent} ${command} ${data.length} ${data}\n`;
  socket.write(frame("open", OFFER));
  socket.on("data", (text: string) => {
    const wholeLines = (unread + text).slice(0, (unread + text).lastIndexOf("\n") + 1);
    unread = (unread + text).slice(wholeLines.length);
    const acknowledged = wholeLines.match(ACKNOWLEDGEMENT)?.length ?? 0;
    if (answered > 0) count(acknowledged);
    answered += acknowledged;
    if (answered < sent) return;
    socket.write(Array.from({ length: perBatch }, () => frame("syslog", `<14>audit: ${event}`)).join(""));
  });
}

/** Events a second into a disk queue that syncs. The queue is all but never read, as in an outage. */
export function rsyslogRate(event: string, perBatch: number, seconds: number): Promise<number> {
  return Lab.run(async (lab) => {
    const [program, folder, port] = [findTool("rsyslogd", "rsyslog"), lab.folder(), await reservePort()];
    const config = join(folder, "rsyslog.conf");
    writeFileSync(
      config,
      `global(workDirectory="${folder}")
      main_queue(queue.type="Disk" queue.filename="queue" queue.syncQueueFiles="on" queue.checkpointInterval="1"
        queue.size="10000000" queue.dequeueBatchSize="1" queue.dequeueSlowdown="999999")
      module(load="imrelp")
      input(type="imrelp" address="127.0.0.1" port="${port}")
      action(type="omfile" file="/dev/null")`,
    );
    const flags = ["-n", "-f", config, "-i", "NONE", "-M", `${moduleFolder(program)}/`];
    const server = await lab.start([program, ...flags], port);
    lab.onEnd(() => server.stop("SIGKILL"));
    let total = 0;
    for (let index = 0; index < CONNECTIONS; index++) {
      sendBatches(lab, port, event, perBatch, (acknowledged) => {
        total += acknowledged;
      });
    }
    await delay(seconds * 1000);
    if (total === 0) throw new Error("rsyslog acknowledged nothing.");
    return total / seconds;
  });
}
