import { defineRoute } from "../../http/route.ts";
import { nodeId, page, pageQuery } from "../fields.ts";
import { heartbeatRecord } from "../fleet.ts";
import { enhancedHeartbeat, heartbeatReply, platformHeartbeat } from "../heartbeat.ts";
import { MAX_HEARTBEAT_BYTES } from "../limits.ts";
import {
  ADMIN_OUTPOST_PATH,
  adminOutpostParams,
  NO_SUCH_OUTPOST,
  OUTPOST_PATH,
  outpostParams,
} from "./paths.ts";

const heartbeat = {
  method: "post",
  access: "node",
  maxBodyBytes: MAX_HEARTBEAT_BYTES,
  repeatable: true,
  reply: heartbeatReply,
} as const;

export const sendPlatformHeartbeat = defineRoute({
  ...heartbeat,
  path: `${OUTPOST_PATH}/heartbeat`,
  summary: "Platform heartbeat",
  params: outpostParams,
  body: platformHeartbeat,
});

export const sendEnhancedHeartbeat = defineRoute({
  ...heartbeat,
  path: "/v1/outpost/heartbeat",
  summary: "Enhanced heartbeat",
  body: enhancedHeartbeat,
});

export const sendEnhancedHeartbeatAlias = defineRoute({
  ...sendEnhancedHeartbeat,
  path: "/api/admin/outpost/heartbeat",
});

export const listHeartbeats = defineRoute({
  method: "get",
  path: `${ADMIN_OUTPOST_PATH}/heartbeats`,
  summary: "Heartbeat history, newest first",
  access: "admin",
  params: adminOutpostParams,
  query: pageQuery.extend({ node_id: nodeId.optional() }),
  reply: page(heartbeatRecord),
  errors: NO_SUCH_OUTPOST,
});
