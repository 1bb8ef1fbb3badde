import { getGlobalDispatcher } from "undici";
import { hostAndPort } from "../../shared/address.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { createClient, ReplyError } from "../../shared/http/client.ts";
import { createTransport } from "../../shared/node/transport.ts";
import { plural } from "../../shared/printable.ts";
import { MIB } from "../../shared/protocol/limits.ts";
import { getAdminStatus } from "../../shared/protocol/routes/node-health.ts";
import { type Finding, type Patient, pass, warn } from "./finding.ts";

const TIMEOUT_MS = 3000;
const ANY_ADDRESS: Record<string, string> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

/** What only the running process knows: its checks, and whether it is sleeping between heartbeats. */
export async function examineRunningNode({ config, runtime }: Patient): Promise<Finding[]> {
  const { host, port } = config.listeners.admin.address;
  if (!config.adminKey || port === 0) {
    return [
      warn(
        "node",
        "a running node cannot be asked for its state",
        "Set OUTPOST_ADMIN_KEY and a fixed port in OUTPOST_ADMIN_LISTEN.",
      ),
    ];
  }
  const transport = createTransport({
    clock: runtime.clock,
    timeoutMs: TIMEOUT_MS,
    maxReplyBytes: 4 * MIB,
    dispatcherFor: getGlobalDispatcher,
  });
  const call = createClient(
    transport,
    `http://${hostAndPort(ANY_ADDRESS[host] ?? host, port)}`,
    config.adminKey,
  );
  try {
    const { node_id, node_status, checks, heartbeats, breakers } = await call(getAdminStatus);
    const troubles = checks.filter(({ status }) => status !== "pass");
    const silent = Object.entries(heartbeats).filter(([, attempts]) => attempts.consecutive_failures > 0);
    return [
      pass("node", `${node_id} is running, and ${node_status}`),
      ...troubles.map(({ name, status, message }) => ({
        name: `node ${name}`,
        status,
        message: [message, breakers[name]?.last_error].filter(Boolean).join(": "),
        fix: "Mend the cause that it names; the node recovers without a restart.",
      })),
      ...silent.map(([channel, { consecutive_failures: failures, last_error }]) =>
        warn(
          "heartbeat",
          `the ${channel} channel has had ${plural(failures, "failure")} in a row: ${last_error}`,
          channel === "platform"
            ? "Once the cause is mended, wait up to 15 minutes for the backoff to end, or restart the node."
            : "Mend the cause; the next heartbeat is one interval away.",
        ),
      ),
    ];
  } catch (error) {
    if (error instanceof ReplyError) {
      return [
        warn(
          "node",
          `another program or node has the admin port: ${error.message}`,
          "Check OUTPOST_ADMIN_LISTEN and OUTPOST_ADMIN_KEY.",
        ),
      ];
    }
    return [
      warn(
        "node",
        `no running node answers: ${errorMessage(error)}`,
        "Start it with `outpost agent` and the same settings.",
      ),
    ];
  }
}
