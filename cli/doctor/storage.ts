import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { auditChecks } from "../../agent/audit/checks.ts";
import { AuditQueue } from "../../agent/audit/queue/queue.ts";
import { QueueFile } from "../../agent/audit/queue/queue-file.ts";
import { PlatformBreakers } from "../../agent/platform/breakers.ts";
import { openPolicy } from "../../agent/policy/open.ts";
import { errorMessage } from "../../shared/error-message.ts";
import { InUseError } from "../../shared/node/lock.ts";
import { plural } from "../../shared/printable.ts";
import { type Finding, fail, type Patient, pass, warn } from "./finding.ts";

export async function examineQueue({ config, runtime }: Patient): Promise<Finding[]> {
  const { queuePath, maxQueueBytes } = config.audit;
  let folder = dirname(queuePath);
  try {
    while (!existsSync(folder)) folder = dirname(folder);
    if (!statSync(folder).isDirectory()) throw new Error("it is not a folder");
    accessSync(folder, constants.W_OK);
  } catch (error) {
    return [
      fail(
        "queue",
        `cannot write to ${folder}: ${errorMessage(error)}`,
        "Point OUTPOST_DATA_DIR or AUDIT_QUEUE_DB_PATH at a writable volume.",
      ),
    ];
  }
  if (!existsSync(queuePath)) return [pass("queue", `${queuePath} will be made at the first start`)];

  const queue = new AuditQueue(new QueueFile(queuePath, false, runtime), config.audit, runtime);
  try {
    const { totals, queuedBytes } = await queue.readState();
    const held = `${queuePath} holds ${plural(totals.queued, "event")}`;
    const troubles = auditChecks(queue, undefined).filter(({ status }) => status !== "pass");
    return [
      queuedBytes < maxQueueBytes * 0.9
        ? pass("queue", held)
        : warn(
            "queue",
            `${held} and is nearly full`,
            "Restore the way to the portal, or raise AUDIT_QUEUE_MAX_BYTES.",
          ),
      ...troubles.map(({ message }) =>
        warn("queue", message, "`outpost queue inspect` and `export` show what the file holds."),
      ),
    ];
  } catch (error) {
    if (error instanceof InUseError) return [pass("queue", `${queuePath} is in use by a running node`)];
    return [
      fail(
        "queue",
        `${queuePath}: ${errorMessage(error)}`,
        "Check the file's owner and the disk. A node sets a corrupt file aside when it starts.",
      ),
    ];
  } finally {
    await queue.close();
  }
}

/** What the node would have at a cold start, before it reaches the portal. */
export async function examinePolicy({ config, certificates, runtime }: Patient): Promise<Finding[]> {
  const offline = (): Promise<never> => Promise.reject(new Error("offline"));
  const source = await openPolicy(
    config,
    offline,
    new PlatformBreakers(config.platform.breaker, runtime),
    runtime,
  );
  const [check] = source?.checks() ?? [];
  if (!source || !check) return [];
  certificates.announcedCas = () => source.caBundle;
  const name = config.policy.filePath ? "policy file" : "policy cache";
  if (check.status === "pass") return [pass(name, check.message)];
  if (config.policy.filePath) return [fail(name, check.message, "Correct the file at OUTPOST_POLICY_PATH.")];
  return [
    warn(name, check.message, "Let the node reach the portal once; until then it cannot start in an outage."),
  ];
}
