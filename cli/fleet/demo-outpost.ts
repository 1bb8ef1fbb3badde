import { join } from "node:path";
import { ReplyError } from "../../shared/http/client.ts";
import { formatEnvFile } from "../../shared/node/env-file.ts";
import { replaceFile } from "../../shared/node/files.ts";
import { listFleet } from "../../shared/protocol/routes/outposts.ts";
import type { Admin } from "../admin.ts";
import { findOrCreateOrg } from "../find.ts";
import { envPathIn, prepareFolder, registerInto, savedValues } from "../node-files.ts";
import { OUTPOST_COMMAND } from "./portal-hosts.ts";
import { loopbackUrl } from "./ports.ts";
import type { Service } from "./supervisor.ts";

const NAME = "demo";
const MAX_NAME_ATTEMPTS = 100;

/** Far quicker than the defaults, so that a failure shows within seconds. */
const QUICK_TIMERS = {
  OUTPOST_PEER_POLL_INTERVAL_S: "1",
  OUTPOST_CB_RESET_TIMEOUT_S: "2",
  OUTPOST_PLATFORM_CB_RECOVERY_TIMEOUT_S: "2",
  CLOUD_HEARTBEAT_INTERVAL: "5",
  OUTPOST_SHUTDOWN_GRACE_S: "2",
};

export type OutpostSettings = Record<string, string>;

export interface NodePlan {
  nodeId: string;
  ports: { peer: number; workload: number; admin: number };
}

/** The outpost of an earlier start if the portal still knows it, else a new one. */
export async function ensureOutpost(admin: Admin, folder: string): Promise<OutpostSettings> {
  const saved = savedValues(envPathIn(folder));
  const [known] = saved.OUTPOST_ID
    ? (await admin.call(listFleet, { query: { q: saved.OUTPOST_ID } })).items
    : [];
  if (known && known.status !== "deregistered") return saved;
  prepareFolder(folder);
  const org = await findOrCreateOrg(admin.call, NAME);
  for (let attempt = 1; ; attempt++) {
    try {
      await registerInto(folder, admin, org.id, {
        name: attempt === 1 ? NAME : `${NAME}-${attempt}`,
        region: "local",
      });
      return savedValues(envPathIn(folder));
    } catch (error) {
      if (!(error instanceof ReplyError && error.code === "name_taken") || attempt === MAX_NAME_ATTEMPTS)
        throw error;
    }
  }
}

/** Writes a node's env file beside the outpost's own, so that a user can run the node by hand as well. */
export async function nodeService(
  node: NodePlan,
  all: NodePlan[],
  portalUrl: string,
  folder: string,
  outpost: OutpostSettings,
): Promise<Service> {
  const { nodeId, ports } = node;
  const configPath = join(folder, `${nodeId}.env`);
  await replaceFile(
    configPath,
    formatEnvFile({
      ...outpost,
      ...QUICK_TIMERS,
      PLATFORM_MANAGEMENT_URL: portalUrl,
      CLOUD_HEARTBEAT_URL: portalUrl,
      OUTPOST_NODE_ID: nodeId,
      OUTPOST_DATA_DIR: nodeId,
      OUTPOST_TLS: "off",
      OUTPOST_LISTEN: `127.0.0.1:${ports.peer}`,
      OUTPOST_WORKLOAD_LISTEN: `127.0.0.1:${ports.workload}`,
      OUTPOST_ADMIN_LISTEN: `127.0.0.1:${ports.admin}`,
      OUTPOST_CLUSTER_MODE: "true",
      OUTPOST_PEERS: all.flatMap((other) => (other === node ? [] : loopbackUrl(other.ports.peer))).join(","),
    }),
  );
  return {
    name: nodeId,
    command: [...OUTPOST_COMMAND, "agent", "--config", configPath],
    readyUrl: `${loopbackUrl(ports.peer)}/healthz`,
  };
}
