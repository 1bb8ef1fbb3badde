import { NewerFormatError } from "../../../shared/database/newer-format.ts";
import { errorMessage } from "../../../shared/error-message.ts";
import { InUseError } from "../../../shared/node/lock.ts";
import type { Runtime } from "../../runtime.ts";
import type { AuditConfig } from "../config.ts";
import { AuditQueue } from "./queue.ts";
import { QueueFile } from "./queue-file.ts";

/**
 * A node starts even when its disk is in trouble, reports that and keeps trying; it refuses only a file that is
 * not its to touch. A rescue command stops at any fault, and never moves the file.
 */
export async function openQueue(
  config: AuditConfig,
  purpose: "node" | "rescue",
  runtime: Runtime,
): Promise<AuditQueue> {
  const file = new QueueFile(config.queuePath, purpose === "node", runtime);
  if (purpose === "node") file.ownerId = config.nodeId;
  const queue = new AuditQueue(file, config, runtime);
  try {
    await queue.readState();
  } catch (error) {
    if (purpose === "node" && !(error instanceof InUseError || error instanceof NewerFormatError))
      return queue;
    await queue.close();
    throw new Error(
      `Cannot open the audit queue ${config.queuePath} (AUDIT_QUEUE_DB_PATH): ${errorMessage(error)}`,
    );
  }
  return queue;
}
